"""How a picture is shown."""

from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest

from deblur_gui.io.model.picture import Picture
from deblur_gui.utils.errors import DeblurError

COLOURS = np.random.default_rng(0).uniform(0.3, 0.7, (20, 30, 3)).astype(np.float32)
WHITE_AND_PRIMARIES = {"whitepoint": [0.3127, 0.329, 1], "primaries": [0.64, 0.33, 1, 0.3, 0.6, 1, 0.15, 0.06, 1]}


def srgb_bytes(light):
    return 255 * np.where(light < 0.0031308, 12.92 * light, 1.055 * np.abs(light) ** (1 / 2.4) - 0.055)


def test_new_pixels_must_have_the_same_size():
    with pytest.raises(DeblurError, match="30 × 20"):
        Picture(COLOURS).with_pixels(COLOURS[1:])


@pytest.mark.parametrize("icc", [None, imagecodecs.cms_profile("srgb")], ids=["none", "sRGB"])
def test_an_ordinary_dark_photo_is_shown_as_it_is(icc):
    dark = np.arange(36, dtype=np.uint8).reshape(3, 4, 3)
    picture = Picture(dark, icc=icc)
    assert picture.is_srgb_photo
    np.testing.assert_array_equal(picture.display(picture.pixels), dark)


@pytest.mark.parametrize(("peak", "depth"), [(4095 / 65535, 16), (900, 32)])
def test_a_crop_or_result_is_shown_on_the_originals_scale(peak, depth):
    picture = Picture(np.array([[0, 0.2, 1]]) * peak, depth=depth)
    assert not picture.is_srgb_photo
    assert picture.display(picture.pixels[:, :2]).tolist() == [[0, 51]]
    result = picture.with_pixels(2 * picture.pixels)
    assert result.display(result.pixels).tolist() == [[0, 102, 255]]


def test_adobe_rgb_is_converted_by_its_published_matrix_on_any_thread():
    picture = Picture(COLOURS, icc=imagecodecs.cms_profile("adobergb"))
    light = COLOURS**2.2 @ np.array([[1.3984, -0.3984, 0], [0, 1, 0], [0, -0.0429, 1.0429]]).T
    in_gamut = (light > 0.05).all(2)
    with ThreadPoolExecutor(4) as pool:
        for shown in pool.map(picture.display, [COLOURS] * 8):
            np.testing.assert_allclose(shown[in_gamut], srgb_bytes(light)[in_gamut], atol=3)


@pytest.mark.parametrize("gamma", [1.0, 1.8])
@pytest.mark.parametrize("space", ["gray", "rgb"])
def test_tone_curves_are_honoured_down_to_the_shadows(space, gamma):
    ramp = np.linspace(0, 1, 2000, dtype=np.float32)[None]
    pixels = ramp if space == "gray" else np.dstack([ramp] * 3)
    icc = imagecodecs.cms_profile(space, gamma=gamma, **WHITE_AND_PRIMARIES)
    np.testing.assert_allclose(Picture(pixels, depth=16, icc=icc).display(pixels), srgb_bytes(pixels**gamma), atol=2)
    assert Picture(pixels, icc=icc).is_srgb_photo == (gamma != 1)
