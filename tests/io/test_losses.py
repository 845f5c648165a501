"""Nothing is lost or misread in silence, and a result says how it was made."""

import io
import re
import struct
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image, ImageOps

from deblur_gui import FileError, Picture, read_image, write_image
from deblur_gui.io.formats import png
from tests.io.test_metadata import PHOTO, XMP, copied
from tests.io.test_raw import shoot
from tests.scenes import sharp

EVENT = "{http://ns.adobe.com/xap/1.0/sType/ResourceEvent#}"


def segment(marker, body):
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp", ".avif", ".jxl"])
@pytest.mark.parametrize("packet", [None, XMP])
def test_each_deblurring_joins_the_history(tmp_path, suffix, packet):
    picture, path = Picture(np.asarray(PHOTO), xmp=packet), tmp_path / f"a{suffix}"
    for how in ('45° <&"\0', "again"):
        assert write_image(path, picture.with_pixels(picture.pixels, how)) == ()
        picture = read_image(path)
    (history,) = ElementTree.fromstring(picture.xmp).findall(".//{*}History")
    assert [each.get(f"{EVENT}parameters") for each in history[0]] == ['deblurred; 45° <&"', "deblurred; again"]
    assert packet is None or "Zoë".encode() in picture.xmp


@pytest.mark.parametrize(("note", "is_kept"), [(b"\1\0Canon's offsets", False), (b"Nikon\0\2 and its own", True)])
def test_makers_notes_stay_valid_in_a_tiff_or_are_dropped_aloud(tmp_path, note, is_kept):
    tags = Image.Exif()
    tags[0x8769] = {37500: note, 34855: 400}
    PHOTO.save(tmp_path / "a.jpg", exif=tags)
    path, lost = copied(tmp_path / "a.jpg", ".tif")
    with Image.open(path) as saved:
        assert saved.getexif().get_ifd(0x8769) == {34855: 400} | ({37500: note} if is_kept else {})
    assert ("maker's notes" in lost) != is_kept


def test_photoshops_paths_and_flag_are_kept_and_unknown_segments_are_named(tmp_path):
    resources = b"8BIM\x04\x0a\0\0\0\0\0\1\1\0" + b"8BIM\x07\xd0\3cut\0\0\0\4path"
    PHOTO.save(tmp_path / "a.jpg", extra=segment(0xED, b"Photoshop 3.0\0" + resources) + segment(0xE1, b"FLIR\0\1"))
    path, lost = copied(tmp_path / "a.jpg", ".tif", ".png", ".jpg")
    with Image.open(path) as saved:
        assert saved.info["photoshop"] == {1034: b"\1", 2000: b"path"}
    assert "thermal data (FLIR)" in lost and "paths" in copied(path, ".webp")[1]


@pytest.mark.parametrize("turn", range(1, 9))
def test_a_face_is_turned_with_the_photo(tmp_path, turn):
    image = Image.new("L", (40, 20))
    image.paste(255, (4, 2, 12, 10))
    image.getexif()[274] = turn
    regions = (
        b'<r><mwg-rs:AppliedToDimensions stDim:w="40" stDim:h="20"/><a stArea:x="0.2" stArea:w="0.2" stArea:h="0.4">'
        b"<stArea:y>0.3</stArea:y></a><MPReg:Rectangle>0.1, 0.1, 0.2, 0.4</MPReg:Rectangle></r>"
    )
    image.save(tmp_path / "a.jpg", exif=image.getexif(), xmp=regions)
    upright, packet = ImageOps.exif_transpose(image), read_image(tmp_path / "a.jpg").xmp.decode()
    left, top, right, bottom = np.divide(upright.getbbox(), upright.size * 2)
    found = {name: float(value) for name, value in re.findall(r'(st\w+:\w)(?:="|>)([\d.]+)', packet)}
    size = [right - left, bottom - top]
    assert [found[f"stArea:{each}"] for each in "xywh"] == pytest.approx(
        [(left + right) / 2, (top + bottom) / 2, *size]
    )
    assert (found["stDim:w"], found["stDim:h"]) == upright.size
    rectangle = re.search("Rectangle>([^<]+)", packet)[1].split(",")
    assert [float(each) for each in rectangle] == pytest.approx([left, top, *size])


def test_a_cut_off_extension_is_left_out_and_a_tab_is_no_damage(tmp_path):
    units = [fits.PrimaryHDU(np.ones((4, 4), "f4"), fits.Header({"OBJECT": "M_31"}))]
    fits.HDUList([*units, fits.ImageHDU(np.ones((4, 4))), fits.ImageHDU(np.ones((40, 40)))]).writeto(
        file := io.BytesIO()
    )
    (tmp_path / "a.fits").write_bytes(file.getvalue()[:-5000].replace(b"M_31", b"M\t31"))
    path, lost = copied(tmp_path / "a.fits", ".fits")
    with fits.open(path) as saved:
        assert ([each.data.sum() for each in saved], saved[0].header["OBJECT"]) == ([16, 16], "M 31")
    assert "cut off" in lost


def test_opaque_floats_keep_their_values_in_fits(tmp_path):
    write_image(tmp_path / "a.fits", Picture(np.full((4, 4), 900.0), np.ones((4, 4), "f4"), 32))
    assert (fits.getdata(tmp_path / "a.fits") == 900).all()


def test_a_narrow_png_is_saved_and_an_encoders_error_is_ours(tmp_path, monkeypatch):
    narrow = np.random.default_rng(0).integers(0, 256, (5000, 1), np.uint8)
    write_image(tmp_path / "a.png", narrow)
    monkeypatch.setattr(png.imagecodecs, "png_encode", lambda *_, **__: 1 / 0)
    with pytest.raises(FileError, match="encoder"):
        write_image(tmp_path / "a.png", narrow[:9])
    with Image.open(tmp_path / "a.png") as saved:
        np.testing.assert_array_equal(saved, narrow)


def test_damage_that_a_decoder_notices_is_told(tmp_path):
    Image.fromarray((255 * sharp(size=160)).astype(np.uint8)).save(file := io.BytesIO(), "JPEG", restart_marker_rows=1)
    content, path = file.getvalue(), tmp_path / "a"
    path.write_bytes(content[:-2] + bytes(300) + content[-2:])
    assert read_image(path).notes == ()
    path.write_bytes(content[:2000] + bytes(512) + content[2512:])
    assert "damaged" in read_image(path).notes[0]
    write_image(tmp_path / "a.png", Picture(np.asarray(PHOTO), xmp=XMP))
    path.write_bytes((tmp_path / "a.png").read_bytes().replace(b"Label", b"Libel"))
    assert "damaged" in read_image(path).notes[0]
    fits.PrimaryHDU(np.full((4, 4), 65, "u1")).writeto(file := io.BytesIO(), checksum=True)
    path.write_bytes(file.getvalue().replace(b"A" * 16, b"B" * 16))
    assert "damaged" in read_image(path).notes[0]


def test_a_dng_is_cropped_as_it_asks_and_its_faults_are_named(tmp_path, capfd):
    light = np.full((48, 64, 3), 0.1)
    light[8:40, 6:46] = 0.5
    path = shoot(tmp_path / "a.dng", light, 6, [(50719, "H", 2, (8, 10)), (50720, "H", 2, (36, 28))])
    np.testing.assert_allclose(read_image(path).pixels, np.full((36, 28, 3), 0.5), atol=0.05)
    (tmp_path / "b.dng").write_bytes(path.read_bytes()[:-2000])
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages.first.tags["Compression"].overwrite(52546)
    for name, cause in (("a.dng", "JPEG XL"), ("b.dng", "cut")):
        with pytest.raises(FileError, match=cause):
            read_image(tmp_path / name)
    assert capfd.readouterr().err == ""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_a_raw_file_opens_in_a_forked_pool(tmp_path):
    script = (
        "import multiprocessing, sys; from deblur_gui import read_image as read; read(sys.argv[1])\n"
        "with multiprocessing.get_context('fork').Pool(1) as pool: pool.apply_async(read, sys.argv[1:]).get(30)"
    )
    path = shoot(tmp_path / "a.dng", np.full((48, 64, 3), 0.2))
    subprocess.run(["env", "OMP_NUM_THREADS=2", sys.executable, "-c", script, path], check=True)
