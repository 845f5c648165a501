"""RAW files, as DNGs that are made here from a known light."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.cli import main
from tests.io.test_bad_images import refusal

BLACK, WHITE, NEUTRAL = 256, 4095, np.array([0.5, 1, 0.8])
XYZ_TO_SRGB = [3.2406, -1.5372, -0.4986, -0.9689, 1.8758, 0.0415, 0.0557, -0.204, 1.057]


def fractions(values):
    return [part for value in values for part in (round(value * 10_000), 10_000)]


def shoot(path, light, orientation=1, more=()):
    """A 12-bit Bayer sensor with sRGB's primaries, under a light that it does not see as white."""
    colour = np.indices(light.shape[:2]) % 2
    seen = np.take_along_axis(light * NEUTRAL, colour.sum(0)[..., None], 2)[..., 0]
    tags = [
        (271, "s", 0, "Maker"),
        (272, "s", 0, "Model 1"),
        (274, "H", 1, orientation),
        (33421, "H", 2, (2, 2)),
        (33422, "B", 4, (0, 1, 1, 2)),
        (50706, "B", 4, (1, 4, 0, 0)),
        (50714, "H", 1, BLACK),
        (50717, "H", 1, WHITE),
        (50721, "2i", 9, fractions(XYZ_TO_SRGB)),
        (50728, "2I", 3, fractions(NEUTRAL)),
        (50778, "H", 1, 21),
    ]
    counts = np.rint(BLACK + (WHITE - BLACK) * np.clip(seen, 0, 1)).astype(np.uint16)
    tifffile.imwrite(path, counts, photometric="cfa", extratags=[*tags, *more], metadata=None)
    return path


@pytest.mark.parametrize(("orientation", "turns"), [(1, 0), (6, -1), (3, 2), (8, 1)])
def test_it_opens_upright_in_linear_light_with_the_cameras_white_balance(tmp_path, orientation, turns):
    light = np.full((48, 64, 3), 0.18)
    light[:24, :32], light[24:, 32:] = (0.6, 0.2, 0.1), 5
    pixels = dg.read_image(shoot(tmp_path / "a.dng", light, orientation)).pixels
    middles = np.s_[12::24, 16::32]
    np.testing.assert_allclose(np.rot90(pixels, -turns)[middles], np.minimum(light, 1)[middles], atol=0.005)


def test_a_sensor_that_clips_below_its_stated_level_still_clips_to_white(tmp_path):
    pixels = dg.read_image(shoot(tmp_path / "a.dng", np.full((48, 64, 3), 0.85) / NEUTRAL)).pixels
    np.testing.assert_allclose(pixels[24, 32], 1, atol=0.005)


def test_it_is_deblurred_and_saved_as_it_is_shown_with_the_cameras_data(tmp_path):
    sharp = np.where(np.arange(64) < 32, 0.05, 0.5)[None, :, None] * np.ones((48, 1, 3))
    path = shoot(tmp_path / "a.dng", ndimage.gaussian_filter(sharp, (2, 2, 0)))
    picture, content = dg.read_image(path), path.read_bytes()
    for target in ([], ["-o", str(tmp_path / "a.jpg")]):
        assert main(["run", str(path), "--kernel", "gaussian:2", "--method", "tv", *target]) == 0
    deep = tifffile.imread(tmp_path / "a_deblurred.tif")
    before, truth = (picture.display(each.astype(np.float32)).astype(float) for each in (picture.pixels, sharp))
    assert deep.dtype == np.uint16 and np.std(deep / 257 - truth) < 0.7 * np.std(before - truth)
    with Image.open(tmp_path / "a.jpg") as saved:
        assert (saved.getexif()[272], saved.getexif().get(274, 1)) == ("Model 1", 1)
        np.testing.assert_allclose(np.asarray(saved)[24, [8, 56]], truth[24, [8, 56]], atol=3)
    assert main(["run", str(path), "--kernel", "gaussian:2", "-o", str(path), "--overwrite"]) != 0
    assert path.read_bytes() == content


def test_a_refusal_names_the_cause(tmp_path):
    path = shoot(tmp_path / "a.dng", np.full((48, 64, 3), 0.2))
    content = path.read_bytes()
    assert "RAW" in refusal(path, content[:3000])
    path.write_bytes(content)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            tiff.pages.first.tags[tag].overwrite(15_000)
    assert "200 megapixels" in refusal(path)
