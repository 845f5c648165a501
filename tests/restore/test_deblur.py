import numpy as np
import pytest
from skimage import restoration

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.restore.areas.selection import blended
from deblur_gui.restore.classical.richardson_lucy import iterate
from deblur_gui.restore.contract import Plane
from deblur_gui.restore.inspect.inspection import explain_patch, survey
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, degrade, psnr, sharp

SHAKE = shapes.shake(15, 3)


def test_qualities_and_methods_rank_as_promised():
    blurred, truth = degrade(sharp("motorcycle", 220), SHAKE, 0.01)
    runs = [("wiener", "best"), ("tv", "best"), *(("structured", each) for each in ("fast", "standard", "best"))]
    scores = [psnr(blurred, truth), *(psnr(dg.deblur(blurred, SHAKE, *run).image, truth) for run in runs)]
    assert scores == sorted(scores)
    assert scores[-2] > scores[0] + 7


def test_richardson_lucy_agrees_with_scikit_image_away_from_the_border():
    blurred, _ = degrade(sharp("coins", 120), LOPSIDED)
    *_, (_, ours) = iterate(Plane(blurred), LOPSIDED.astype(np.float32), 5)
    # Ours starts from the photo and lifts it a little; theirs starts flat, which costs it a step.
    theirs = restoration.richardson_lucy(blurred + 0.02, LOPSIDED, 6, clip=False) - 0.02
    assert psnr(ours[30:-30, 30:-30], theirs[30:-30, 30:-30]) > 33


@pytest.mark.parametrize("options", [{}, {"quality": "best"}, {"method": "direct", "quality": "fast"}])
def test_the_number_of_threads_does_not_change_the_pixels(monkeypatch, options):
    blurred, _ = degrade(sharp("motorcycle", (70, 620)), LOPSIDED)
    results = []
    for threads in "13":
        monkeypatch.setenv("DEBLUR_THREADS", threads)
        results.append(dg.deblur(blurred, LOPSIDED, **options).image)
    assert np.array_equal(*results)


def test_integers_are_scaled_and_inputs_are_left_alone():
    photo, kernel = (
        (255 * degrade(sharp(size=60, colour=True), LOPSIDED)[0].clip(0, 1)).astype(np.uint8),
        LOPSIDED.copy(),
    )
    as_float = (photo / 255).astype(np.float32)
    as_float.flags.writeable = kernel.flags.writeable = False
    assert dg.deblur(photo, kernel).image == pytest.approx(dg.deblur(as_float, kernel).image, abs=1e-3)


@pytest.mark.parametrize("white", [2**12 - 1, 2**15 - 1])
def test_a_dim_image_deblurs_as_well_as_a_bright_one(white):
    blurred, truth = degrade(sharp("coins", 150), SHAKE)
    dim = (blurred.clip(0, 1) * white).round().astype(np.uint16)
    assert psnr(dg.deblur(dim, SHAKE).image * 65535 / white, truth) > psnr(dg.deblur(blurred, SHAKE).image, truth) - 0.1


def test_strength_divides_the_noise():
    blurred, _ = degrade(sharp(size=60), LOPSIDED)
    assert np.array_equal(
        dg.deblur(blurred, LOPSIDED, noise=0.02, strength=2).image, dg.deblur(blurred, LOPSIDED, noise=0.01).image
    )


def test_linear_light_suits_a_blur_that_happened_in_linear_light():
    scene = sharp("motorcycle", 160)
    light, truth = degrade(scene**2.2, SHAKE, 0.001)
    photo, truth = light.clip(0, 1) ** (1 / 2.2), truth ** (1 / 2.2)
    linear, stored = (psnr(dg.deblur(photo, SHAKE, linear=each).image, truth) for each in (True, False))
    assert linear > stored + 1


@pytest.mark.parametrize("shape", [(1, 1), (3, 50), (9, 9, 3)])
def test_tiny_images_keep_their_shape(shape):
    result = dg.deblur(np.random.default_rng(0).random(shape), np.ones((1, min(shape[1], 3))), quality="best").image
    assert result.shape == shape
    assert np.isfinite(result).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"image": np.full((30, 30), np.nan)}, "not finite"),
        ({"image": np.ones((30, 30, 4))}, r"\(H, W, 3\)"),
        ({"method": "magic"}, "choose from structured"),
        ({"quality": "high"}, "choose from fast"),
        ({"noise": -1}, "zero or more"),
        ({"strength": 0}, "strength"),
        ({"settings": {"stitch": "mean"}}, "not a known setting"),
        ({"method": "direct", "kernel": shapes.defocus(12)}, "too wide.*structured"),
        ({"dictionary": dg.learn_dictionary([], "dct")}, "use the direct method"),
    ],
)
def test_a_mistake_is_named(arguments, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        dg.deblur(**{"image": np.ones((30, 30)), "kernel": LOPSIDED} | arguments)


@pytest.mark.parametrize("method", ["direct", "structured"])
def test_the_inspector_rebuilds_the_very_patch_that_the_solver_made(method, monkeypatch):
    from deblur_gui.sparse.patches.grid import Grid
    from deblur_gui.sparse.patches.layers import Layers

    stitched = {}

    def spy_on_grid(grid, patches, *weights, real=Grid.average):
        stitched.update(zip(map(tuple, grid.corners), patches, strict=True))
        return real(grid, patches, *weights)

    def spy_on_layers(layers, weighted, trust, window, real=Layers.stitch):
        patches = weighted / trust[:, None] / np.outer(window, window).ravel()
        stitched.update(zip(map(tuple, layers.corners), patches, strict=True))
        return real(layers, weighted, trust, window)

    blurred, _ = degrade(sharp("coins", 90), LOPSIDED)
    with monkeypatch.context() as patched:
        patched.setattr(Grid, "average", spy_on_grid)
        patched.setattr(Layers, "stitch", spy_on_layers)
        dg.deblur(blurred, LOPSIDED, method)
    story = explain_patch(Restoration(blurred, LOPSIDED, Options(method)), (30, 62))
    assert len(story.indices) > 1
    assert np.abs(np.add(story.corner, 4) - (30, 62)).max() <= 2
    rebuilt = story.mean + np.tensordot(story.coefficients, story.clear_atoms, 1)
    assert rebuilt.ravel() == pytest.approx(stitched[story.corner], abs=1e-4)
    left_over = [
        np.linalg.norm(story.seen - story.mean - np.tensordot(step, story.coding_atoms, 1)) for step in story.steps
    ]
    assert (np.diff(left_over) < 1e-5).all()


@pytest.mark.parametrize("method", ["direct", "structured"])
def test_atoms_are_used_only_where_there_is_detail(method):
    scene = np.full((60, 120), 0.5, np.float32)
    scene[:, 80:] = sharp("coins", (60, 40))
    usage = survey(Restoration(degrade(scene, LOPSIDED, 0.002)[0], LOPSIDED, Options(method, noise=0.01)))
    counts = usage.atoms_per_patch()
    assert counts[:, : counts.shape[1] // 2].mean() < 0.1 < 2 < counts[:, -counts.shape[1] // 5 :].mean()
    assert len(usage.where(usage.atoms[0])) == usage.counts[usage.atoms[0]]


def test_a_selection_fades_in_except_at_the_edge_of_the_photo():
    selection = Region(0, 50, 100, 150)
    weights = blended(np.zeros((100, 200), np.float32), np.ones((100, 100), np.float32), selection, selection)
    assert weights[:, 20:80] == pytest.approx(1)
    assert weights[:, [0, -1]].max() < 0.02
