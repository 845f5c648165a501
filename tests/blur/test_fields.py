"""A blur that differs over the frame: its operator, restoring with it, and its file."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur.windowed import Windowed, blur_by
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.restore.table import METHODS
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, blurred_per_pixel, degrade, psnr, sharp, turning

SAMPLE = Path(__file__).parents[1] / "formats" / "field-1.npz"
RANDOM = np.random.default_rng(0)


def random_kernels(grid):
    kernels = RANDOM.random((*grid, 5, 7)) ** 4
    return kernels / kernels.sum((2, 3), keepdims=True)


@pytest.mark.parametrize(("grid", "shape"), [((3, 4), (41, 58)), ((1, 2), (9, 30)), ((5, 1), (64, 11))])
def test_the_operator_is_the_exact_blur_of_each_pixel(grid, shape):
    kernels, scene = random_kernels(grid), RANDOM.random(shape, np.float32)
    assert blur_by(dg.Field.of(kernels, shape), scene) == pytest.approx(blurred_per_pixel(scene, kernels), abs=1e-5)


@pytest.mark.parametrize("canvas", [(60, 81), (18, 20)])
def test_the_adjoint_is_the_transpose(canvas):
    operator = Windowed(dg.Field.of(random_kernels((3, 2)), (canvas[0] - 7, canvas[1] - 9)), canvas)
    x, y = RANDOM.standard_normal((2, *canvas), np.float32)
    assert np.vdot(operator.blurred(x), y) == pytest.approx(np.vdot(x, operator.adjoint(y)), abs=1e-3)


def test_a_cropped_field_blurs_as_the_whole_does():
    scene, part = RANDOM.random((60, 80), np.float32), Region(11, 23, 50, 70)
    field = dg.Field.of(random_kernels((3, 3)), scene.shape)
    inner = np.s_[2:-2, 3:-3]
    assert blur_by(field.cropped(part), scene[part.slices])[inner] == pytest.approx(
        blur_by(field, scene)[part.slices][inner], abs=1e-5
    )


def test_a_field_that_is_the_same_everywhere_gives_the_single_kernels_result():
    blurred, truth = degrade(sharp("motorcycle", 90), LOPSIDED)
    single = dg.deblur(blurred, LOPSIDED).image
    kernels = np.tile(LOPSIDED, (2, 3, 1, 1))
    assert dg.deblur(blurred, dg.Field.of(kernels, blurred.shape)).image == pytest.approx(single, abs=1e-4)
    kernels[0, 0, 2, 2] += 1e-5  # so that the windowed operator does the work
    windowed = dg.deblur(blurred, dg.Field.of(kernels, blurred.shape)).image
    assert psnr(windowed, single.clip(0, 1)) > 40
    assert psnr(windowed, truth) > psnr(single, truth) - 1
    plain = dg.load_dictionary("bundled:plain-groups")  # with which a field and a kernel have the same schedule
    windowed, single = (
        dg.deblur(blurred, blur, dictionary=plain).image for blur in (dg.Field.of(kernels, blurred.shape), LOPSIDED)
    )
    assert psnr(windowed, single.clip(0, 1)) > 45


def test_a_field_beats_its_middle_kernel_and_tiles_and_regions_match_the_whole(monkeypatch):
    photo, truth, kernels = turning((64, 330))
    field = dg.Field.of(kernels, photo.shape)
    whole = dg.deblur(photo, field).image
    assert psnr(whole, truth) > max(psnr(photo, truth), psnr(dg.deblur(photo, field.middle).image, truth)) + 3
    monkeypatch.setitem(METHODS, "structured", replace(METHODS["structured"], tile=64))
    tiled, part = Restoration(photo, field, Options()), Region(10, 250, 50, 320)
    assert len(tiled.solving.tiles()) > 1
    assert psnr(tiled.run().image, whole.clip(0, 1)) > 42
    assert psnr(tiled.run(region=part).image, whole[part.slices].clip(0, 1)) > 42


@pytest.mark.parametrize("method", [name for name, each in METHODS.items() if not each.takes_field])
def test_a_method_that_cannot_take_a_field_says_so(method):
    with pytest.raises(dg.DeblurError, match=f"The {method} method cannot undo a blur that differs"):
        dg.deblur(sharp(size=40), dg.Field.of(random_kernels((2, 2)), (40, 40)), method)


def test_a_field_is_only_for_photos_of_its_size():
    with pytest.raises(dg.DeblurError, match="for a photo of 50 × 40 px"):
        dg.deblur(sharp(size=40), dg.Field.of(random_kernels((2, 2)), (40, 50)))


def test_version_1_opens_whole():
    field = dg.read_field(SAMPLE)
    assert (field.shape, field.extent) == ((20, 30), (2, 0, 16, 30))
    assert field.nearest(10, 0) == pytest.approx(np.full((1, 3), 1 / 3))
    assert field.nearest(10, 29) == pytest.approx(np.full((3, 1), 1 / 3))


def test_a_saved_field_comes_back_to_the_last_bit(tmp_path):
    field = dg.Field.of(random_kernels((3, 2)), (60, 70)).cropped(Region(-4, 5, 66, 60))
    dg.write_field(tmp_path / "field.npz", field)
    back = dg.read_field(tmp_path / "field.npz")
    assert np.array_equal(back.kernels, field.kernels)
    assert (back.shape, back.extent) == (field.shape, field.extent)
    with pytest.raises(dg.FileError, match=r"end the name with \.npz"):
        dg.write_field(tmp_path / "field.png", field)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "newer"),
        ({"format": "deblur-gui dictionary"}, "not a deblur-gui blur field"),
        ({"kernels": np.array([{}])}, "damaged"),
        ({"kernels": np.ones((3, 3))}, "rows, columns"),
        ({"kernels": np.zeros((1, 2, 3, 3))}, "all zero"),
        ({"kernels": np.ones((17, 1, 1, 1))}, "limit"),
        ({"shape": [20.5, 30]}, "whole pixels"),
        ({"shape": 7}, "damaged"),
        ({"extent": [0, 0, np.nan, 30]}, "not those of a photo"),
        ({"extent": [0, 0, 0, 30]}, "not those of a photo"),
    ],
)
def test_a_bad_field_file_is_refused(tmp_path, changes, cause):
    np.savez(tmp_path / "bad.npz", **{**np.load(io.BytesIO(SAMPLE.read_bytes()))} | changes)
    with pytest.raises(dg.FileError, match=cause):
        dg.read_field(tmp_path / "bad.npz")


def test_the_solver_converges_where_neighbouring_kernels_are_unlike():
    scene = sharp("chelsea", (96, 128))
    streaks = [[dg.Blur.of("motion", length=9, angle=45 * (row + n)).kernel for n in range(3)] for row in range(2)]
    field = dg.Field.of(streaks, scene.shape)
    photo = blur_by(field, scene) + np.random.default_rng(0).normal(0, 0.005, scene.shape).astype(np.float32)
    standard, best = (psnr(dg.deblur(photo, field, quality=each).image, scene) for each in ("standard", "best"))
    assert standard > psnr(photo, scene) + 1.25
    assert best > psnr(photo, scene) + 1.25  # twice the rounds do not run away
