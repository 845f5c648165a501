"""FITS files keep their values, their header and their other units. astropy makes and checks the files."""

import gzip

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.cli import main
from tests.io.test_bad_images import refusal

COUNTS = np.random.default_rng(0).integers(0, 120, (10, 14))
SKY = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 132.8, "CRVAL2": 11.8, "CRPIX1": 3.0, "CRPIX2": 2.0}
SKY |= {"CDELT1": -1e-3, "CDELT2": 1e-3, "BUNIT": "Jy/beam", "OBSERVER": "Nobody"}


def saved_again(path, change=lambda pixels: pixels):
    """The path of the copy, and what it lost."""
    picture, target = dg.read_image(path), path.with_name("out.fits")
    return target, dg.write_image(target, picture.with_pixels(change(picture.pixels)))


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "f4", "f8"])
def test_values_and_their_type_survive(tmp_path, dtype):
    data = (COUNTS - 50 * (dtype[0] != "u")).astype(dtype)
    fits.writeto(tmp_path / "a.fits", data)
    target, lost = saved_again(tmp_path / "a.fits")
    np.testing.assert_array_equal(fits.getdata(target), data)
    assert (fits.getdata(target).dtype.name, lost) == (data.dtype.name, ())


def test_scaled_integers_keep_their_units(tmp_path):
    unit = fits.PrimaryHDU(COUNTS.astype(np.int16))
    unit.header.update(BSCALE=0.25, BZERO=1000.0)
    unit.writeto(tmp_path / "a.fits")
    np.testing.assert_allclose(fits.getdata(saved_again(tmp_path / "a.fits")[0]), 1000 + COUNTS / 4)


def test_a_star_that_outgrows_its_integers_is_not_clipped(tmp_path):
    fits.writeto(tmp_path / "a.fits", (500 * COUNTS).astype(np.uint16))
    target, lost = saved_again(tmp_path / "a.fits", lambda pixels: 3 * pixels)
    np.testing.assert_allclose(fits.getdata(target), 1500 * COUNTS, rtol=1e-6)
    assert "floating point" in lost[0]


@pytest.mark.parametrize(("order", "top_row"), [({}, -1), ({"ROWORDER": "TOP-DOWN"}, 0)])
def test_rows_are_the_right_way_up(tmp_path, order, top_row):
    fits.writeto(tmp_path / "a.fits", COUNTS.astype(np.float32), fits.Header(order))
    np.testing.assert_array_equal(dg.read_image(tmp_path / "a.fits").pixels[0], COUNTS[top_row])
    np.testing.assert_array_equal(fits.getdata(saved_again(tmp_path / "a.fits")[0]), COUNTS)


@pytest.mark.parametrize("kind", [fits.ImageHDU, fits.CompImageHDU])
def test_an_image_in_an_extension_keeps_its_wcs_and_its_neighbours(tmp_path, kind):
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.0, 2.0])], name="STARS")
    units = [fits.PrimaryHDU(header=fits.Header({"TELESCOP": "Ours"})), kind(COUNTS.astype("i2"), fits.Header(SKY))]
    fits.HDUList([*units, table, fits.ImageHDU(np.ones((3, 3)), name="ERR")]).writeto(tmp_path / "a.fits")
    assert "first image" in dg.read_image(tmp_path / "a.fits").notes[0]
    with fits.open(saved_again(tmp_path / "a.fits")[0]) as saved:
        saved.verify("exception")
        np.testing.assert_array_equal(saved[1].data, COUNTS)
        np.testing.assert_allclose(WCS(saved[1].header).wcs_pix2world(2, 1, 0), (132.8, 11.8))
        assert (saved[0].header["TELESCOP"], saved[1].header["BUNIT"]) == ("Ours", "Jy/beam")
        assert "deblur-gui" in saved[1].header["HISTORY"][0]
        assert (saved["STARS"].data["flux"].tolist(), saved["ERR"].data.sum()) == ([1, 2], 9)


@pytest.mark.parametrize(("planes", "channels"), [((3,), (3,)), ((1, 1), ())])
def test_colour_cubes_and_spare_axes_keep_their_shape(tmp_path, planes, channels):
    data = np.random.default_rng(0).random((*planes, 10, 14), np.float32)
    fits.writeto(tmp_path / "a.fits", data)
    assert dg.read_image(tmp_path / "a.fits").pixels.shape == (10, 14, *channels)
    np.testing.assert_array_equal(fits.getdata(saved_again(tmp_path / "a.fits")[0]), data)


@pytest.mark.parametrize("dtype", ["f4", "i2", "u2"])
def test_pixels_with_no_value_stay_so_and_spoil_no_other(tmp_path, dtype):
    data = np.full((40, 40), 700, dtype)
    data[5:9, 20:23] = np.nan if dtype == "f4" else 0
    blank = {"f4": {}, "i2": {"BLANK": 0}, "u2": {"BLANK": -32768}}[dtype]
    fits.writeto(tmp_path / "a.fits", data, fits.Header(blank))
    assert main(["run", str(tmp_path / "a.fits"), "--kernel", "moffat:2", "--method", "wiener"]) == 0
    np.testing.assert_allclose(fits.getdata(tmp_path / "a_deblurred.fits"), np.where(data > 0, 700, np.nan), rtol=1e-3)


@pytest.mark.parametrize("rows", [3, 4])
def test_a_kernel_in_fits_is_turned_as_the_image_is(tmp_path, rows):
    sharp = ndimage.gaussian_filter(np.random.default_rng(0).random((64, 64)), 1)
    kernel = np.zeros((rows, 3))
    kernel[rows // 2, 1], kernel[0, 0] = 0.7, 0.3
    blurred = ndimage.convolve(sharp, kernel)
    fits.writeto(tmp_path / "psf.fits", kernel)
    fits.writeto(tmp_path / "a.fits", blurred)
    (tmp_path / "a.fits.gz").write_bytes(gzip.compress((tmp_path / "a.fits").read_bytes()))
    flags = ["--kernel", str(tmp_path / "psf.fits"), "--method", "wiener", "--noise", "0.1"]
    assert main(["run", str(tmp_path / "a.fits.gz"), *flags]) == 0
    assert np.std(fits.getdata(tmp_path / "a_deblurred.fits") - sharp) < 0.3 * np.std(blurred - sharp)


def test_another_format_says_that_it_loses_the_header(tmp_path):
    fits.writeto(tmp_path / "a.fits", COUNTS.astype(np.float32), fits.Header(SKY))
    assert "WCS" in dg.write_image(tmp_path / "a.tif", dg.read_image(tmp_path / "a.fits"))[0]


def test_a_refusal_names_the_cause(tmp_path, capfd, recwarn):
    path = tmp_path / "a.fits"
    fits.writeto(path, np.zeros(50))
    assert "spectra" in refusal(path)
    fits.writeto(path, np.zeros((60, 60)), overwrite=True)
    assert "cut off" in refusal(path, path.read_bytes()[:9000])
    header = fits.Header({"SIMPLE": True, "BITPIX": 16, "NAXIS": 2, "NAXIS1": 20_000, "NAXIS2": 20_000})
    assert "200 megapixels" in refusal(path, header.tostring().encode())
    assert "no FITS" in refusal(path, gzip.compress(b"a letter"))
    assert (capfd.readouterr().err, list(recwarn)) == ("", [])
