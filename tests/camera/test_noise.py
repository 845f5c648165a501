import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.camera import words
from deblur_gui.camera.model import CameraModel
from deblur_gui.camera.noise import estimate_noise
from deblur_gui.camera.spectrum import FREQUENCIES
from deblur_gui.utils.arrays import to_bytes
from tests.scenes import degrade, psnr, sharp


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("level", [2, 8])
def test_white_noise_is_measured(level, colour):
    blurred, _ = degrade(sharp(colour=colour), shapes.defocus(3), level / 255)
    assert 255 * dg.deblur(blurred, shapes.defocus(3), "wiener", "fast").noise == pytest.approx(level, rel=0.2)


def test_noise_that_jpeg_smoothed_is_still_counted():
    kernel = shapes.defocus(8)
    blurred, truth = degrade(sharp("coins"), kernel, 4 / 255)
    file = io.BytesIO()
    Image.fromarray((blurred.clip(0, 1) * 255).round().astype(np.uint8)).save(file, "JPEG", quality=60)
    photo = np.asarray(Image.open(file))
    result = dg.deblur(photo, kernel)
    assert 2.5 < 255 * result.noise < 6
    assert psnr(result.image, truth) > psnr(dg.deblur(photo, kernel, noise=1 / 255).image, truth) + 2


@pytest.mark.parametrize("kernel", [shapes.motion(15, 30), shapes.defocus(4)])
def test_a_photo_that_was_reduced_compressed_and_enlarged_is_helped_nearly_as_much_as_by_a_chosen_level(kernel):
    blurred, truth = degrade(sharp("coins"), kernel, 0)
    whole = Image.fromarray(to_bytes(blurred))
    whole.reduce(2).save(file := io.BytesIO(), "JPEG", quality=60)
    forwarded = (
        np.asarray(Image.open(file).resize(whole.size, Image.BICUBIC, (0, 0, whole.width / 2, whole.height / 2))) / 255
    )
    measured, *given = (psnr(dg.deblur(forwarded, kernel, noise=each).image, truth) for each in (None, 0.01, 0.02))
    assert measured > max(max(given) - 1.2, psnr(forwarded, truth) + 1)


DISC = shapes.defocus(4)


def grain(shape, size, level):
    clumps = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=shape), size)
    return clumps * level / clumps.std()


def said(photo):
    return words.of_noise(CameraModel(*estimate_noise(photo.astype(np.float32), DISC)), 0.01)


@pytest.mark.parametrize("name", ["brick", "motorcycle"])
def test_the_spectrum_of_grain_is_read_on_a_photo_that_is_textured_all_over(name):
    blurred, _ = degrade(sharp(name, 256), DISC, 1 / 255)
    photo = (blurred + grain(blurred.shape, 0.8, 4 / 255)).astype(np.float32)
    # A Gaussian filter passes exp(-2 (pi sigma f)²) of the amplitude, and 1 / (4 pi sigma²) of white noise's variance.
    wanted = np.hypot(1, 4 * np.sqrt(4 * np.pi) * 0.8 * np.exp(-2 * (np.pi * 0.8 * FREQUENCIES) ** 2))
    levels = 255 * np.array(estimate_noise(photo, DISC).spectra[0].levels)
    assert levels[3:] == pytest.approx(wanted[3:], rel=0.3)
    assert "coarse, as film" in said(photo)
    assert "coarse, as film" not in said(blurred)


def test_grain_is_not_sharpened_as_it_is_when_the_noise_is_taken_for_white():
    blurred, truth = degrade(sharp("coins", 200), DISC, 0.7 / 255)
    photo = blurred + grain(blurred.shape, 1, 6 / 255)
    measured, white = (psnr(dg.deblur(photo, DISC, noise=each).image, truth) for each in (None, 6 / 255))
    assert measured > max(white + 0.5, psnr(photo, truth) + 1)


@pytest.mark.parametrize("axis", [0, 1])
def test_stripes_are_measured_and_taken_out(axis):
    blurred, truth = degrade(sharp("coins", 200), DISC, 1 / 255)
    offsets = np.random.default_rng(2).normal(0, 3 / 255, len(blurred))
    photo = (blurred + np.expand_dims(offsets, 1 - axis)).astype(np.float32)
    stripes = estimate_noise(photo, DISC).stripes
    assert (255 * stripes[axis], stripes[1 - axis]) == (pytest.approx(3, rel=0.25), 0)
    assert f"The {('rows', 'columns')[axis]} are striped" in said(photo)
    assert psnr(dg.deblur(photo, DISC).image, truth) > psnr(dg.deblur(blurred, DISC).image, truth) - 1.8


def test_the_lines_of_a_scene_are_not_taken_for_stripes():
    blurred, _ = degrade(sharp("brick", 256), shapes.motion(15, 90), 1 / 255)
    assert estimate_noise(blurred, shapes.motion(15, 90)).stripes == (0, 0)


def test_noise_that_grows_with_the_light_is_seen_to():
    blurred, _ = degrade((0.7 + 0.4 * sharp("chelsea", 300)) * np.linspace(0.01, 1, 300), DISC, 0)
    photo = np.random.default_rng(3).poisson(1500 * blurred) / 1500
    by_brightness = estimate_noise(photo.astype(np.float32), DISC).by_brightness
    assert by_brightness[3] / by_brightness[1] == pytest.approx(np.sqrt(0.65 / 0.2), rel=0.25)
    assert "strongest in the highlights" in said(photo)


def test_each_colour_plane_has_its_own_strength():
    blurred, _ = degrade(sharp("motorcycle", 200, colour=True), DISC, 1.5 / 255)
    photo = blurred + np.random.default_rng(4).normal(0, 2 / 255, (*blurred.shape[:2], 1)) * [1, 0, -1]
    grey, red_blue, _ = (np.median(each.levels) for each in estimate_noise(photo.astype(np.float32), DISC).spectra)
    assert red_blue / grey == pytest.approx(np.hypot(1.5, 2 * 2**0.5) / 1.5, rel=0.25)
