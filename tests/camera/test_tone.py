"""Tone curves, data that has none, and lights far above white."""

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import deblur_gui as dg
from deblur_gui import cli
from deblur_gui.blur import shapes
from deblur_gui.camera.tone import SRGB, ToneCurve
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.utils.arrays import Region
from tests.scenes import degrade, psnr, sharp

KERNEL = shapes.defocus(4)
VALUES = np.linspace(-0.1, 1.5, 801)


def through_a_camera(scene, gamma, noise=1.5 / 255):
    light, truth = degrade(scene**gamma, KERNEL, 0)
    return light ** (1 / gamma) + np.random.default_rng(0).normal(0, noise, light.shape), truth ** (1 / gamma)


def test_the_whole_curve_is_that_of_the_srgb_standard():
    standard = np.where(VALUES <= 0.04045, VALUES / 12.92, ((VALUES.clip(0) + 0.055) / 1.055) ** 2.4)
    assert SRGB.to_light(VALUES) == pytest.approx(standard, abs=1e-4)


@given(st.floats(0, 1))
def test_any_curve_keeps_black_and_white_and_has_its_inverse_and_its_slope(amount):
    curve = ToneCurve(amount)
    light = curve.to_light(VALUES)
    assert curve.to_light(np.array([0.0, 1.0])) == pytest.approx([0, 1], abs=1e-9)
    assert curve.from_light(light) == pytest.approx(VALUES, abs=1e-6)
    assert curve.slope(VALUES)[1:-1] == pytest.approx(np.gradient(light, VALUES)[1:-1], rel=0.02)


@pytest.mark.parametrize("name", ["motorcycle", "coins"])
@pytest.mark.parametrize("gamma", [1, 2.2])
def test_by_default_a_photo_gets_about_the_better_of_linear_light_and_its_stored_values(name, gamma):
    photo, truth = through_a_camera(sharp(name, 200), gamma)
    auto, right, wrong = (
        psnr(dg.deblur(photo, KERNEL, linear=each).image, truth) for each in ("auto", gamma > 1, gamma == 1)
    )
    assert auto > (2 * right + wrong) / 3


def test_the_other_methods_take_the_stored_values_by_default():
    photo, _ = through_a_camera(sharp("coins", 80), 2.2)
    assert np.array_equal(*(dg.deblur(photo, KERNEL, "wiener", linear=each).image for each in ("auto", False)))


def test_a_part_is_restored_for_the_camera_of_the_whole():
    photo, _ = through_a_camera(sharp("motorcycle", 260, colour=True), 2.2)
    restoration, part = Restoration(photo, KERNEL, Options()), Region(150, 140, 230, 240)
    whole = restoration.run()
    assert whole.camera.model.curve.amount > 0.4
    assert psnr(restoration.run(region=part).image, whole.image[part.slices].clip(0, 1)) > 45


def test_a_file_that_is_linear_is_never_made_linear_again(tmp_path):
    fits.writeto(tmp_path / "in.fits", through_a_camera(sharp("coins", 80), 2.2)[0].astype(np.float32))
    for flag in ("--linear", "--no-linear", "--linear=auto"):
        assert not cli.main(
            ["run", f"{tmp_path}/in.fits", "--kernel", "defocus:4", flag, "-o", f"{tmp_path}/{flag}.fits"]
        )
    first, *others = (fits.getdata(path) for path in tmp_path.glob("--*.fits"))
    assert [np.array_equal(first, each) for each in others] == [True, True]


def test_an_unknown_word_for_linear_is_refused():
    with pytest.raises(dg.DeblurError, match="not a value of linear"):
        dg.deblur(sharp(size=20), KERNEL, linear="yes")


@pytest.mark.parametrize("peak", [40, 800])
def test_a_lamp_far_above_white_stays_bright_and_does_not_spoil_the_rest(peak):
    scene = sharp("motorcycle", 200) ** 2.2
    lit = scene.copy()
    lit[60:65, 120:125] = peak
    (plain, _), (photo, truth) = (degrade(each, KERNEL, 0.002) for each in (scene, lit))
    result, unlit = (dg.deblur(each, KERNEL, linear=False) for each in (photo, plain))
    lamp = truth > 1
    away, around = ~ndimage.binary_dilation(lamp, iterations=14), ndimage.binary_dilation(lamp, iterations=2)
    assert result.noise == pytest.approx(0.002, rel=0.4)
    assert result.image[around].sum() == pytest.approx(truth[around].sum(), rel=0.1)
    assert psnr(result.image[away], truth[away]) > psnr(unlit.image[away], truth[away]) - 1.8
