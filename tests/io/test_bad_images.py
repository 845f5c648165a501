"""Bad files and failed saves give one sentence, print nothing and lose nothing."""

import io
import re
import struct
import subprocess
import sys
import warnings

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from deblur_gui.io.formats import png
from deblur_gui.io.images import read_image, write_image
from deblur_gui.io.metadata import exif
from deblur_gui.utils.errors import DeblurError, FileError

FORMATS = ["PNG", "JPEG", "TIFF", "WEBP", "BMP"]


def encoded(name, **options):
    file = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (48, 64, 3), np.uint8)).save(file, name, **options)
    return file.getvalue()


def refusal(path, content=None):
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(FileError) as caught:
        read_image(path)
    message = str(caught.value)
    assert path.name in message and message.endswith(".") and not re.search(r"\n|\. ", message)
    return message


def test_what_is_not_an_image(tmp_path):
    assert "no such file" in refusal(tmp_path / "missing.png").replace("cannot find the file", "no such file")
    assert "folder" in refusal(tmp_path)
    assert "empty" in refusal(tmp_path / "a.png", b"")
    assert "not an image" in refusal(tmp_path / "a.png", b"BMW is a maker of cars, not a bitmap")


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_a_cut_off_file(tmp_path, name, share, capfd, caplog, recwarn):
    content = encoded(name)
    assert re.search("cut.off", refusal(tmp_path / "a", content[: int(share * len(content))]))
    assert (capfd.readouterr().err, caplog.text, list(recwarn)) == ("", "", [])


def test_a_jpeg_cut_between_scans_or_restarts_or_given_a_false_end(tmp_path):
    progressive, restarting = encoded("JPEG", progressive=True), encoded("JPEG", restart_marker_rows=1)
    for content in (
        progressive[: progressive.rfind(b"\xff\xda")],
        restarting[: restarting.rfind(b"\xff\xd1")],
        encoded("JPEG")[:1400] + b"\xff\xd9",
    ):
        assert "cut off" in refusal(tmp_path / "a.jpg", content)


def test_raw_files(tmp_path):
    assert "RAW" in refusal(tmp_path / "a.jpg", b"II*\0\x10\0\0\0CR\x02\0" + bytes(40))
    assert "RAW" in refusal(tmp_path / "a.NEF", encoded("TIFF"))


def test_a_raw_file_named_tif_is_not_taken_for_its_thumbnail_nor_overwritten(tmp_path):
    path = tmp_path / "a.tif"
    with tifffile.TiffWriter(path) as tiff:
        tiff.write(np.zeros((8, 8, 3), np.uint8), subifds=1)
        tiff.write(np.zeros((32, 32), np.uint16), photometric="cfa")
    picture, content = read_image(path), path.read_bytes()
    assert picture.pixels.shape == (32, 32, 3)
    with pytest.raises(FileError, match="never overwritten"):
        write_image(path, picture)
    assert path.read_bytes() == content


def test_values_that_are_no_picture(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, np.zeros((8, 8, 7), np.float32), photometric="minisblack", planarconfig="contig")
    assert "7 channels" in refusal(path)
    tifffile.imwrite(path, np.array([[np.inf, np.nan]], np.float32))
    assert "NaN" in refusal(path)


def test_heic_without_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    assert "pillow-heif" in refusal(tmp_path / "a.heic", b"\0\0\0\x18ftypheic" + bytes(20))


def claiming(name, side):
    """A small file whose header gives another size."""
    content = bytearray(encoded(name, exif=b"Exif\0\0II*\0\x08\0\0\0" + bytes(6)))
    if name == "PNG":
        struct.pack_into(">II", content, 16, side, side)
    elif name == "JPEG":
        struct.pack_into(">HH", content, content.find(b"\xff\xc0") + 5, side, side)
    elif name == "TIFF":
        for tag in (256, 257):
            struct.pack_into("<I", content, content.find(struct.pack("<HHI", tag, 4, 1)) + 8, side)
    elif name == "WEBP":
        content[24:30] = 2 * (side - 1).to_bytes(3, "little")
    else:
        struct.pack_into("<ii", content, 18, side, side)
    return bytes(content)


@pytest.mark.parametrize("name", FORMATS)
def test_a_huge_image_is_refused_from_its_header(tmp_path, name):
    assert "200 megapixels" in refusal(tmp_path / "a", claiming(name, 14_200))


def test_the_hosts_settings_neither_apply_nor_change(tmp_path, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 200_000)
    for suffix in (".jpg", ".bmp", ".png"):
        Image.new("L", (1000, 1000)).save(tmp_path / f"a{suffix}")
        filters = list(warnings.filters)
        assert read_image(tmp_path / f"a{suffix}").pixels.shape == (1000, 1000)
        assert (Image.MAX_IMAGE_PIXELS, warnings.filters) == (200_000, filters)


@pytest.mark.filterwarnings("error")
@given(st.sampled_from(FORMATS), st.dictionaries(st.integers(0, 250), st.integers(0, 255), min_size=1, max_size=3))
def test_damage_gives_a_picture_or_a_file_error(tmp_path_factory, name, damage):
    content, path = bytearray(encoded(name)), tmp_path_factory.getbasetemp() / "damaged"
    for place, value in damage.items():
        content[place] = value
    path.write_bytes(content)
    try:
        assert np.isfinite(read_image(path).pixels).all()
    except FileError as error:
        assert "damaged" in str(error)


@given(st.sampled_from([b"II*\0\x08\0\0\0", b"MM\0*\0\0\0\x08"]), st.binary(max_size=80), st.booleans())
def test_any_exif_block_keeps_its_length_and_ends_upright(start, rest, sideways):
    turned = start + (b"\2\0\x12\1\3\0\1\0\0\0\6\0\0\0" if start[0] == ord("I") else b"") + rest
    upright = exif.reset(turned, sideways)
    assert (len(upright), exif.orientation(upright)) == (len(turned), 1)


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(file, *_):
        file.write(b"half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.png"
    path.write_bytes(b"old")
    with pytest.raises(DeblurError, match="not finite"):
        write_image(path, np.full((2, 2), np.nan))
    monkeypatch.setattr(png, "write", fill_the_disk)
    with pytest.raises(FileError, match="no space"):
        write_image(path, np.zeros((2, 2)))
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (b"old", [path])


@pytest.mark.parametrize(("name", "cause"), [("a.gif", "end the name"), ("no/a.png", "folder"), ("a.webp", "16,383")])
def test_saves_that_cannot_work(tmp_path, name, cause):
    with pytest.raises(FileError, match=cause):
        write_image(tmp_path / name, np.zeros((1, 17_000)))


LAUNCH_AND_RUN = """
import sys
import deblur_gui.app.shell.window
from deblur_gui.cli import main
assert main(["run", sys.argv[1], "--kernel", "gaussian:1", "--method", "wiener"]) == 0
sys.exit(" ".join({"astropy", "imagecodecs", "rawpy", "tifffile"} & set(sys.modules)) or 0)
"""


def test_codecs_are_imported_only_when_needed(tmp_path):
    (tmp_path / "a.jpg").write_bytes(encoded("JPEG"))
    subprocess.run([sys.executable, "-c", LAUNCH_AND_RUN, tmp_path / "a.jpg"], check=True)
