"""FITS files, stars, stretches and measured PSFs, in the window."""

import numpy as np
import pytest
from astropy.io import fits

from tests.skies import flux_of, moffat, star_field


def open_sky(user):
    counts, stars = star_field(count=3)
    fits.writeto(user.folder / "sky.fits", counts, fits.Header({"BUNIT": "adu", "OBJECT": "Nine stars"}))
    user.menu("open", "sky.fits")
    return counts, stars


def test_one_click_measures_the_stars_marks_them_and_saves_fits(user):
    counts, stars = open_sky(user)
    assert 15 < np.median(user.document.photo.layer.levels[0]) < 60
    user.deblur()
    assert "FWHM 3.5" in user.window.status.message.text()
    marked = user.window.stage.views[0].stars.used * (-1, 1) + (len(counts) - 1, 0)  # FITS counts from the bottom
    assert np.abs(marked[:, None] - stars[:, :2]).max(2).min(1).max() < 0.1
    user.click(user.control("Mark the stars"))
    assert user.window.stage.views[0].stars is None

    user.menu("save", "out.fits")
    assert user.proposals[-1].endswith("sky_deblurred.fits")
    saved, header = fits.getdata(user.folder / "out.fits", header=True)
    assert header["OBJECT"] == "Nine stars" and "FWHM" in " ".join(header["HISTORY"])
    assert saved.max() > 2 * counts.max()
    brightest = stars[stars[:, 2].argmax()]
    assert flux_of(saved, brightest) == pytest.approx(flux_of(counts, brightest), rel=0.02)


def test_a_stretch_changes_every_view_and_no_saved_value(user):
    counts, _ = open_sky(user)
    user.choose(user.window.blur_panel.source, "Moffat")
    user.type(user.control("FWHM"), 3.5)
    user.choose(user.window.restore_panel.method, "Wiener")
    before = user.document.preview.levels[0].copy()
    user.choose(user.control("Stretch"), "Linear")
    assert np.median(user.document.preview.levels[0]) < 3 < np.median(before)
    user.menu("save", "linear.fits")
    photo, run = user.document.photo, user.document.run
    np.testing.assert_allclose(photo.layer.levels[0], 255 * (counts - counts.min())[::-1] / np.ptp(counts), atol=1)

    user.menu("stretch-log")
    assert np.median(photo.layer.levels[0]) == pytest.approx(np.median(run.layer.levels[0]), abs=3)
    assert np.median(photo.layer.levels[0]) > 30
    user.menu("save", "log.fits")
    np.testing.assert_array_equal(fits.getdata(user.folder / "log.fits"), fits.getdata(user.folder / "linear.fits"))


def test_the_status_bar_gives_the_files_own_value_and_place(user):
    counts, _ = open_sky(user)
    user.qtbot.mouseMove(user.window.stage.views[0], user.camera.to_view(20.5, 10.5).toPoint())
    assert user.window.status.place.text().startswith(f"x 21  y 134    {counts[133, 20]:g} adu")


def test_measuring_where_there_are_no_stars_says_so(user):
    user.open_blurred(np.full((80, 80), 0.5))
    user.click(user.control("Measure the Stars"))
    assert "No star" in user.document.notice.text and user.document.state.blur is None


def test_importing_a_psf_tells_what_was_done_to_it(user):
    user.open_blurred(np.full((80, 80), 0.5))
    np.save(user.folder / "psf.npy", 100 + 1e4 * moffat(*np.indices((31, 31)) - 11, 3, beta=6))
    user.menu("import-kernel", "psf.npy")
    assert "background of 100" in user.document.notice.text and "6 px" in user.document.notice.text
    kernel = user.document.state.kernel
    assert kernel.argmax() == kernel.size // 2
