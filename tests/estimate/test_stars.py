"""The blur is measured from simulated stars, whose places, fluxes and profile are known."""

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.api.recipe_files import read_recipe, write_recipe
from deblur_gui.api.recipes import Recipe
from deblur_gui.blur.sky import is_star_field
from deblur_gui.estimate.candidates.stars import measure
from tests.scenes import sharp
from tests.skies import moffat, star_field


def error_of(kernel, fwhm, **shape):
    truth = moffat(*(np.indices(kernel.shape) - np.reshape(kernel.shape, (2, 1, 1)) // 2), fwhm, **shape)
    return np.abs(kernel - truth).sum()


@pytest.mark.parametrize(("fwhm", "stretch"), [(2.5, 1), (5, 1), (3, 1.5)])
def test_one_click_measures_the_profile_and_its_width(fwhm, stretch):
    blur = dg.find_blur(star_field(fwhm, stretch=stretch)[0])
    assert blur.parameters["fwhm"] == pytest.approx(fwhm * np.sqrt(stretch), rel=0.03)
    assert error_of(blur.kernel, fwhm, stretch=stretch) < 0.05


def test_clipped_and_crowded_stars_and_hot_pixels_are_left_out():
    counts, stars = star_field(fluxes=(2e4, 2e6))
    faintest = stars[stars[:, 2].argmin()]
    counts += faintest[2] * moffat(*(np.indices(counts.shape) - (faintest[:2] + 4)[:, None, None]), 3.5)
    counts[48, 48] = counts[96, 144] = 9000
    measured = measure(np.minimum(counts, 20_000))
    nearest = np.abs(measured.used[:, None] - stars[:, :2]).max(2)
    assert nearest.min(1).max() < 0.1
    fluxes = stars[nearest.argmin(1), 2]
    assert len(fluxes) >= 5 and faintest[2] < fluxes.min() and fluxes.max() * moffat(0, 0, 3.5) < 20_000
    assert error_of(measured.blur.kernel, 3.5) < 0.05


def test_a_recipe_keeps_the_measured_blur(tmp_path):
    blur = dg.find_blur(star_field(count=2)[0], "stars")
    write_recipe(tmp_path / "a.json", Recipe(blur))
    kept = read_recipe(tmp_path / "a.json").blur
    np.testing.assert_allclose(kept.kernel, blur.kernel, atol=1e-7)
    assert str(kept) == str(blur)


def test_other_pictures_are_not_fields_of_stars():
    noise = np.random.default_rng(0).normal(800, 30, (200, 200))
    assert not any(map(is_star_field, [noise, np.zeros((200, 200)), sharp("motorcycle", 200), sharp("coins", 200)]))
    assert dg.find_blur(np.full((80, 80), 0.5), "stars").shape == "none"
