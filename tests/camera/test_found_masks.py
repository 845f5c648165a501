"""Pixels that the blur never touched are found with no help, left as they are, and cost the rest little."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.api.recipes import Recipe
from deblur_gui.blur import shapes
from deblur_gui.lab.simulation.samples import load_sample
from deblur_gui.restore.observation import Observation
from deblur_gui.utils.arrays import Region, to_bytes, to_float
from tests.scenes import degrade, psnr, sharp

KERNEL = shapes.motion(13, 25)


@pytest.fixture(scope="module")
def plain():
    """A blurred photo, its truth, and its result."""
    blurred, truth = degrade(sharp("motorcycle", (190, 250), colour=True), KERNEL)
    blurred = to_float(to_bytes(blurred))
    return blurred, truth, dg.deblur(blurred, KERNEL).image


def compressed(image, quality=88):
    Image.fromarray(to_bytes(image)).save(file := io.BytesIO(), "JPEG", quality=quality)
    return to_float(np.asarray(Image.open(file)))


def framed(image, rows, columns, colour):
    frame = np.empty((len(image) + sum(rows), image.shape[1] + sum(columns), 3), np.float32)
    frame[:] = colour
    box = Region(rows[0], columns[0], rows[0] + len(image), columns[0] + image.shape[1])
    frame[box.slices] = image
    return frame, box


def lettered(image, words, place, size, colour, **style):
    page = Image.fromarray(to_bytes(image))
    ImageDraw.Draw(page).text(place, words, colour, ImageFont.load_default(size), **style)
    return to_float(np.asarray(page))


@pytest.mark.parametrize(
    ("rows", "columns", "colour"),
    [((30, 30), (0, 0), 0), ((0, 0), (70, 70), 1), ((1, 1), (1, 1), (0.9, 0.1, 0.2)), ((6, 45), (6, 6), 0.5)],
)
def test_a_border_of_any_colour_costs_nothing(plain, rows, columns, colour):
    photo, box = framed(plain[0], rows, columns, colour)
    expected = photo.copy()
    expected[box.slices] = plain[2]
    np.testing.assert_allclose(dg.deblur(photo, KERNEL).image, expected, atol=1e-5)


def test_bars_are_found_through_jpeg_and_a_subtitle(plain):
    photo, box = framed(plain[0], (27, 37), (0, 0), 0)
    photo = compressed(lettered(photo, "Where to?", (80, box.bottom + 10), 16, "white"))
    assert np.abs(np.subtract(Observation(photo).box, box)).max() <= 1


@pytest.mark.parametrize("hidden", [0.0, 1.0])
def test_what_lies_under_transparency_is_not_read(plain, hidden):
    blurred, truth, usual = plain
    opaque = np.hypot(*(np.indices(blurred.shape[:2]).T - (90, 120)).T) < 75
    photo = np.where(opaque[..., None], blurred, hidden).astype(np.float32)
    result, _ = Recipe(dg.Blur(KERNEL)).apply(photo, alpha=opaque.astype(np.float32))
    assert np.array_equal(result[~opaque], photo[~opaque])
    assert psnr(result[opaque], truth[opaque]) > psnr(usual[opaque], truth[opaque]) - 2


@pytest.mark.parametrize(
    ("size", "colour", "style"),
    [(14, "white", {}), (20, "orange", {}), (26, "yellow", {"stroke_width": 2, "stroke_fill": "black"})],
)
def test_a_stamp_stays_and_does_not_ring(plain, size, colour, style):
    blurred, truth, usual = plain
    photo = lettered(blurred, "'98 12 24 17:05", (30, 140), size, colour, **style)
    touched = np.abs(photo - blurred).max(2)
    result = dg.deblur(photo, KERNEL).image
    assert np.mean((result == photo).all(2)[touched > 0.15]) > 0.97
    away = ~ndimage.binary_dilation(touched > 0, iterations=4)
    assert psnr(result[away], truth[away]) > psnr(usual[away], truth[away]) - 1.5


def test_stuck_and_dead_pixels_stay_and_do_not_ring(plain):
    blurred, truth, usual = plain
    photo, places = blurred.copy(), tuple(np.random.default_rng(0).integers(0, 170, (2, 16)))
    photo[places] = photo[places] < 0.5
    result = dg.deblur(photo, KERNEL).image
    assert np.array_equal(result[places], photo[places])
    result[places] = usual[places]
    assert psnr(result, truth) > psnr(usual, truth) - 0.3


def stars(width):
    points = np.zeros((200, 200))
    points[tuple(np.random.default_rng(1).integers(5, 195, (2, 40)))] = np.geomspace(0.3, 12, 40)
    return (
        0.05 + ndimage.gaussian_filter(points, width) + np.random.default_rng(2).normal(0, 0.004, points.shape)
    ).clip(0, 1)


@pytest.mark.parametrize(
    "image",
    [
        *(sharp(name, colour=True) for name in ("motorcycle", "chelsea", "coins", "brick")),
        load_sample("page")[0].pixels,
        ndimage.gaussian_filter(load_sample("page")[0].pixels, 1.5),
        lettered(np.ones((200, 300, 3)), "One line on white paper", (20, 90), 20, "black"),
        *(stars(width) for width in (0, 0.6, 1.2)),
    ],
)
def test_a_sharp_photo_paper_and_stars_have_no_mask(image):
    assert not Observation(image).is_masked


@pytest.mark.parametrize(("black", "ceiling"), [(0, 4095), (0, 60000), (2048, 3000)])
def test_lights_clip_at_the_photos_own_ceiling(black, ceiling):
    scene = sharp("coins", 150) / 2
    scene[0, 0], scene[40:44, 50:54], scene[100:104, 90:94] = 0, 25, 25
    blurred, truth = (each.clip(0, 1) for each in degrade(scene, KERNEL, 0.003))
    counts = np.round(black + blurred * (ceiling - black)).astype(np.uint16)
    result = (dg.deblur(counts, KERNEL).image * 65535 - black) / (ceiling - black)
    assert psnr(result, truth) > psnr(dg.deblur(blurred, KERNEL).image, truth) - 0.7
