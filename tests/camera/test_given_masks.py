"""A mask that the user gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image

import deblur_gui as dg
from deblur_gui import cli
from deblur_gui.blur import shapes
from deblur_gui.camera.masks.given import Mask
from deblur_gui.restore.table import METHODS
from tests.scenes import LOPSIDED, degrade, psnr, sharp


def blotted(kernel=LOPSIDED, size=80):
    blurred, truth = degrade(sharp("coins", size), kernel)
    mask = np.zeros(truth.shape, bool)
    mask[30:42, 20:50] = True
    return np.where(mask, np.indices(mask.shape).sum(0) % 2, blurred).astype(np.float32), truth, mask


@pytest.mark.parametrize("method", METHODS)
def test_masked_pixels_pass_unchanged_and_are_never_read(method):
    photo, truth, mask = blotted()
    result, other = (
        dg.deblur(each, LOPSIDED, method, "fast", mask=mask).image for each in (photo, np.where(mask, 0.3, photo))
    )
    assert np.array_equal(result[mask], photo[mask])
    np.testing.assert_allclose(result[~mask], other[~mask], atol=1e-5)
    assert psnr(result[~mask], truth[~mask]) > psnr(photo[~mask], truth[~mask]) + 2


def test_the_finder_takes_the_mask():
    photo, _, mask = blotted(shapes.motion(11, 60), 170)
    mask[90:] = True
    photo[90:] = sharp("motorcycle", 170)[90 : len(photo), : photo.shape[1]]
    blur = dg.find_blur(photo, "spectrum", mask=mask)
    assert blur.parameters == pytest.approx({"length": 11, "angle": 60}, rel=0.15)


def test_a_photo_that_is_all_masked_is_left():
    photo = sharp(size=50)
    assert np.array_equal(dg.deblur(photo, LOPSIDED, mask=np.ones((50, 50))).image, photo)
    assert dg.find_blur(photo, mask=np.ones((50, 50))).confidence == 0


@pytest.mark.parametrize("call", [dg.deblur, dg.refine_kernel, lambda image, _, mask: dg.find_blur(image, mask=mask)])
@pytest.mark.parametrize(
    ("mask", "cause"), [(np.ones((20, 30)), "30 × 20 px .* 50 × 40 px"), (np.ones((40, 50, 3)), "2-D"), ("a", "2-D")]
)
def test_a_mask_of_the_wrong_form_is_refused(call, mask, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        call(sharp(size=(40, 50)), LOPSIDED, mask=mask)


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=20)))
def test_packing_loses_nothing(mask):
    assert np.array_equal(Mask.of(mask).pixels(mask.shape), mask)


@pytest.mark.parametrize("form", ["bilevel", "zeros and ones", "layer"])
def test_the_command_line_takes_a_mask_and_a_recipe_keeps_it(tmp_path, monkeypatch, form):
    monkeypatch.chdir(tmp_path)
    photo, _, mask = blotted()
    dg.write_image("photo.png", photo)
    layer = np.dstack([0 * mask, 0 * mask, 0 * mask, 255 * mask]).astype(np.uint8)
    Image.fromarray({"bilevel": mask, "zeros and ones": mask.astype(np.uint8), "layer": layer}[form]).save("mask.png")
    flags = ["--kernel", "motion:5,30", "--mask", "mask.png", "--save-recipe", "recipe.json"]
    assert not cli.main(["run", "photo.png", "-o", "first.png", *flags])
    assert not cli.main(["run", "photo.png", "-o", "second.png", "--recipe", "recipe.json"])
    before, first, second = (dg.read_image(f"{name}.png").pixels for name in ("photo", "first", "second"))
    assert np.array_equal(first, second)
    assert np.array_equal(first[mask], before[mask])
    assert np.mean(first[~mask] != before[~mask]) > 0.5
