"""What a file says about its photo is carried, or its loss is told. Pillow and tifffile make and check the files."""

import io
import struct
from xml.etree import ElementTree

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, IptcImagePlugin, PngImagePlugin

from deblur_gui import read_image, write_image

PHOTO = Image.fromarray(np.random.default_rng(0).integers(0, 256, (16, 24, 3), np.uint8))
XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmlns:tiff="http://ns.adobe.com/tiff/1.0/" '
    'xmp:Label="Zoë" tiff:Orientation="1"></rdf:Description></rdf:RDF></x:xmpmeta>'
).encode()
IPTC = b"\x1c\x02\x78\0\x09A caption"
PHOTOSHOP = b"Photoshop 3.0\08BIM\4\4\0\0" + struct.pack(">I", len(IPTC)) + IPTC
IPTC_SEGMENT = b"\xff\xed" + struct.pack(">H", len(PHOTOSHOP) + 2) + PHOTOSHOP


def copied(source, *suffixes):
    """The path of the last of a chain of copies, and all that they lost."""
    lost = []
    for suffix in suffixes:
        picture, source = read_image(source), source.with_name(f"{source.stem}+{suffix}")
        lost += write_image(source, picture)
    return source, " ".join(lost)


@pytest.mark.parametrize("via", [".jpg", ".png", ".tif", ".webp"])
def test_xmp_survives(tmp_path, via):
    PHOTO.save(tmp_path / "a.jpg", xmp=XMP)
    for chain in ([via], [via, ".jpg"]):
        path, lost = copied(tmp_path / "a.jpg", *chain)
        with Image.open(path) as saved:
            assert (saved.info["xmp"], lost) == (XMP, "")


def test_xmp_loses_what_the_new_file_makes_untrue(tmp_path):
    old = XMP.replace(b'Orientation="1">', b'Orientation="6"><xmp:Thumbnails><rdf:Alt>old</rdf:Alt></xmp:Thumbnails>')
    PHOTO.save(tmp_path / "a.jpg", xmp=old)
    with Image.open(copied(tmp_path / "a.jpg", ".jpg")[0]) as saved:
        assert saved.info["xmp"] == XMP


@pytest.mark.parametrize("chain", [[".jpg"], [".tif"], [".png", ".jpg"], [".tif", ".jpg"]])
def test_iptc_survives(tmp_path, chain):
    PHOTO.save(tmp_path / "a.jpg", extra=IPTC_SEGMENT)
    path, lost = copied(tmp_path / "a.jpg", *chain)
    with Image.open(path) as saved:
        assert (IptcImagePlugin.getiptcinfo(saved), lost) == ({(2, 120): b"A caption"}, "")


def test_what_is_not_carried_is_named(tmp_path):
    path = tmp_path / "a.jpg"
    PHOTO.save(path, xmp=XMP, extra=IPTC_SEGMENT)
    assert "IPTC" in copied(path, ".webp")[1] and "XMP" in copied(path, ".bmp")[1]
    PHOTO.save(path, "MPO", save_all=True, append_images=[PHOTO])
    assert "second image" in copied(path, ".jpg")[1]
    PHOTO.save(path, xmp=XMP)
    PHOTO.save(gain_map := io.BytesIO(), "JPEG", xmp=b'<rdf:Description hdrgm:Version="1.0"/>')
    path.write_bytes(path.read_bytes() + gain_map.getvalue())
    assert "gain map" in copied(path, ".jpg")[1]


def test_omes_pixel_size_survives(tmp_path):
    sizes = {"PhysicalSizeX": 108, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.2}
    tifffile.imwrite(tmp_path / "a.tif", np.zeros((8, 8), np.uint16), ome=True, metadata=sizes)
    with tifffile.TiffFile(copied(tmp_path / "a.tif", ".tif")[0]) as saved:
        pixels = ElementTree.fromstring(saved.ome_metadata).find(".//{*}Pixels")
    assert [float(pixels.get(f"PhysicalSize{axis}")) for axis in "XY"] == pytest.approx([0.108, 0.2])
    with Image.open(copied(tmp_path / "a.tif", ".png")[0]) as saved:
        assert saved.info["dpi"] == pytest.approx((25_400 / 0.108, 25_400 / 0.2))


def test_exif_keeps_its_bytes_and_types_in_tiff(tmp_path):
    tags, notice = Image.Exif(), "© Zoë 写真".encode()
    tags[33432], tags[0x8769] = notice, {37380: -1.5, 36864: b"0232"}
    PHOTO.save(tmp_path / "a.jpg", exif=tags)
    with Image.open(tmp_path / "a.jpg") as original:
        block = original.info["exif"]
    content = copied(tmp_path / "a.jpg", ".tif")[0].read_bytes()
    assert notice in content
    for tag in (37380, 36864):
        kind = block[block.index(struct.pack(">H", tag)) + 3]
        assert struct.pack("<HH", tag, kind) in content
    with Image.open(io.BytesIO(content)) as saved:
        assert saved.getexif().get_ifd(0x8769) == {37380: -1.5, 36864: b"0232"}


def test_the_thumbnail_of_the_old_photo_is_gone(tmp_path):
    thumbnail = b"\xff\xd8what was cropped away\xff\xd9"
    first = struct.pack("<HHHI4sI", 1, 271, 2, 4, b"Own\0", 26)
    second = struct.pack("<HHHIIHHIII", 2, 513, 4, 1, 56, 514, 4, 1, len(thumbnail), 0)
    PHOTO.save(tmp_path / "a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0" + first + second + thumbnail)
    content = copied(tmp_path / "a.jpg", ".jpg")[0].read_bytes()
    assert b"Own" in content and b"cropped" not in content


def test_exif_in_a_text_chunk_turns_a_png(tmp_path):
    tags, chunks = Image.Exif(), PngImagePlugin.PngInfo()
    tags[274] = 6
    chunks.add_text("Raw profile type exif", f"\nexif\n{len(tags.tobytes()):8}\n{tags.tobytes().hex()}\n", zip=True)
    PHOTO.save(tmp_path / "a.png", pnginfo=chunks)
    np.testing.assert_allclose(255 * read_image(tmp_path / "a.png").pixels, np.rot90(PHOTO, -1), atol=1e-4)


def test_a_resolution_in_centimetres_is_read(tmp_path):
    PHOTO.save(file := io.BytesIO(), "JPEG", dpi=(100, 100))
    (tmp_path / "a.jpg").write_bytes(file.getvalue()[:13] + b"\2" + file.getvalue()[14:])
    assert read_image(tmp_path / "a.jpg").resolution == pytest.approx((254, 254))


P3_GREEN, IN_SRGB = (90, 160, 100), (64, 162, 93)


def save_with_codes(path, colour, primaries, transfer):
    Image.new("RGB", (8, 8), colour).save(plain := io.BytesIO(), "PNG")
    PngImagePlugin.putchunk(chunk := io.BytesIO(), b"cICP", bytes([primaries, transfer, 0, 1]))
    path.write_bytes(plain.getvalue()[:33] + chunk.getvalue() + plain.getvalue()[33:])


def test_colour_given_by_codes_is_shown_and_carried(tmp_path):
    save_with_codes(tmp_path / "a.png", P3_GREEN, 12, 13)
    for path in (tmp_path / "a.png", copied(tmp_path / "a.png", ".tif")[0]):
        picture = read_image(path)
        np.testing.assert_allclose(picture.display(picture.pixels)[0, 0], IN_SRGB, atol=3)
    assert b"cICP\x0c\x0d\0\1" in copied(tmp_path / "a.png", ".png")[0].read_bytes()


def test_hdrs_diffuse_white_is_shown_as_white(tmp_path):
    save_with_codes(tmp_path / "a.png", (148, 148, 148), 9, 16)  # 203 cd/m², by ITU-R BT.2408
    picture = read_image(tmp_path / "a.png")
    assert picture.display(picture.pixels).min() > 220
    assert "HDR" in copied(tmp_path / "a.png", ".jpg")[1]


def test_a_heics_colour_codes_are_shown(tmp_path):
    heif = pytest.importorskip("pillow_heif")
    codes = {"color_primaries": 12, "transfer_characteristics": 13, "matrix_coefficients": 6, "full_range_flag": 1}
    image = heif.from_pillow(Image.new("RGB", (64, 64), P3_GREEN))
    image.save(tmp_path / "a.heic", quality=95, save_nclx_profile=True, **codes)
    picture = read_image(tmp_path / "a.heic")
    np.testing.assert_allclose(picture.display(picture.pixels)[9, 9], IN_SRGB, atol=6)


def test_a_jpeg_of_12_bits_opens(tmp_path):
    samples = np.linspace(0, 4095, 32 * 32).reshape(32, 32).astype(np.uint16)
    (tmp_path / "a.jpg").write_bytes(imagecodecs.jpeg8_encode(samples, 100, bitspersample=12))
    np.testing.assert_allclose(read_image(tmp_path / "a.jpg").pixels, samples / 4095, atol=1e-3)


def test_a_subsampled_ycbcr_tiff_opens(tmp_path):
    path, blocks = tmp_path / "a.tif", np.array([[60, 90, 120, 150, 100, 160], [200, 10, 30, 70, 128, 128]], np.uint8)
    samples = np.resize(blocks, (2, 4, 3))
    tifffile.imwrite(path, samples, photometric="ycbcr", subsampling=(1, 1))
    with tifffile.TiffFile(path, mode="r+") as tiff:
        tiff.pages.first.tags["YCbCrSubSampling"].overwrite((2, 2))
        tiff.pages.first.tags["StripByteCounts"].overwrite(blocks.size)
    planes = np.dstack(
        [[[60, 90, 200, 10], [120, 150, 30, 70]], [[100, 100, 128, 128]] * 2, [[160, 160, 128, 128]] * 2]
    )
    expected = Image.frombytes("YCbCr", (4, 2), planes.astype(np.uint8).tobytes()).convert("RGB")
    np.testing.assert_allclose(255 * read_image(path).pixels, expected, atol=1.5)


@pytest.mark.parametrize("compression", ["group3", "group4"])
def test_a_fax_opens(tmp_path, compression):
    PHOTO.convert("1").save(tmp_path / "a.tif", compression=compression)
    np.testing.assert_array_equal(read_image(tmp_path / "a.tif").pixels, PHOTO.convert("1"))
