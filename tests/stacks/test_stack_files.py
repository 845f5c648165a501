import numpy as np
import pytest
import tifffile
from astropy.io import fits

import deblur_gui as dg
from deblur_gui.cli import main
from tests.volumes import bell, gain, recorded, specimen

QUICK = "--kernel", "gaussian:1.2", "--quality", "fast", "--method", "richardson-lucy"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def spots(*leading):
    """Each plane has one spot, in a place of its own."""
    light = np.full((int(np.prod(leading)), 32, 40), 30.0)
    light[np.arange(len(light)), 16, 6 + 3 * np.arange(len(light))] = 2e4
    return recorded(light, bell(0.1, 1.2)).reshape(*leading, 32, 40)


def is_sharper_in_place(after, before):
    assert after.shape == before.shape
    after, before = (each.reshape(-1, 32 * 40) for each in (after, before))
    return (after.argmax(1) == before.argmax(1)).all() and (after.max(1) > 1.3 * before.max(1)).all()


def test_a_hyperstack_saved_over_itself_keeps_every_plane_and_its_calibration():
    metadata = {"axes": "TZCYX", "spacing": 0.3, "unit": "um", "finterval": 2.5}
    tifffile.imwrite("a.tif", seen := spots(2, 2, 2), imagej=True, resolution=(10, 10), metadata=metadata)
    assert dg.read_image("a.tif").pixels.shape[:2] == (32, 40)
    assert not main(["run", "a.tif", *QUICK, "-o", "a.tif", "--overwrite"])
    with tifffile.TiffFile("a.tif") as file:
        assert is_sharper_in_place(file.asarray(), seen)
        assert file.series[0].axes == "TZCYX"
        assert [file.imagej_metadata[name] for name in ("spacing", "finterval")] == [0.3, 2.5]
        assert file.pages[0].resolution == pytest.approx((10, 10))


def test_an_ome_tiff_keeps_its_channels_names():
    metadata = {"axes": "CYX", "PhysicalSizeX": 0.1, "Channel": {"Name": ["DAPI", "Actin & more"]}}
    tifffile.imwrite("a.ome.tif", seen := spots(2), metadata=metadata)
    assert not main(["run", "a.ome.tif", *QUICK, "-o", "b.ome.tif"])
    assert is_sharper_in_place(tifffile.imread("b.ome.tif"), seen)
    pixels = tifffile.xml2dict(tifffile.tiffcomment("b.ome.tif"))["OME"]["Image"]["Pixels"]
    assert ([each["Name"] for each in pixels["Channel"]], pixels["PhysicalSizeX"]) == (["DAPI", "Actin & more"], 0.1)


def test_a_fits_cube_keeps_its_header_and_another_format_says_what_it_drops(capsys):
    fits.PrimaryHDU(seen := spots(3).astype(np.float32), fits.Header([("CTYPE3", "FREQ")])).writeto("a.fits")
    assert not main(["run", "a.fits", *QUICK])
    assert is_sharper_in_place(fits.getdata("a_deblurred.fits"), seen)
    assert fits.getheader("a_deblurred.fits")["CTYPE3"] == "FREQ"
    tifffile.imwrite("pages.tif", spots(5), photometric="minisblack")
    assert not main(["run", "pages.tif", *QUICK, "-o", "one.png"])
    assert "after the first" in capsys.readouterr().out


def test_a_computed_psf_restores_pages_whose_axes_are_given_and_goes_into_a_recipe():
    assert not main(["psf", "--voxel", "0.2", "0.08", "0.08", "--kind", "confocal", "-o", "psf.tif"])
    truth = 500 * specimen("membranes", (12, 32, 32)) + 3
    tifffile.imwrite("a.tif", seen := recorded(truth, tifffile.imread("psf.tif")), metadata=None)
    flags = "--kernel psf.tif --axes ZYX --quality fast --save-recipe r.json"
    assert not main(["run", "a.tif", *flags.split()])
    assert not main(["run", "a.tif", "--recipe", "r.json", "-o", "b.tif"])
    assert gain(tifffile.imread("b.tif"), seen, truth) > 2
    assert np.array_equal(tifffile.imread("b.tif"), tifffile.imread("a_deblurred.tif"))


def test_one_plane_takes_the_focal_plane_of_a_3_d_psf_and_says_so(capsys):
    tifffile.imwrite("psf.tif", bell(), imagej=True, metadata={"axes": "ZYX"})
    tifffile.imwrite("a.tif", seen := spots())
    assert not main(["run", "a.tif", "--kernel", "psf.tif", "--quality", "fast"])
    assert "focal plane" in capsys.readouterr().out
    assert is_sharper_in_place(tifffile.imread("a_deblurred.tif"), seen)


def test_a_cut_off_stack_is_refused(tmp_path):
    tifffile.imwrite("a.tif", spots(6), imagej=True)
    (tmp_path / "a.tif").write_bytes((tmp_path / "a.tif").read_bytes()[:9000])
    with pytest.raises(dg.FileError, match="cut"):
        dg.read_stack("a.tif")
