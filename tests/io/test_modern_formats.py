"""AVIF, JPEG XL, and the formats that are left to imageio."""

import io

import imagecodecs
import numpy as np
import pytest
from PIL import Image

from deblur_gui import Picture, read_image, write_image
from deblur_gui.io.metadata import cicp
from tests.io.test_bad_images import refusal
from tests.io.test_metadata import IN_SRGB, P3_GREEN, XMP

RAMP = np.linspace(0.1, 0.9, 16 * 24 * 3, dtype=np.float32).reshape(3, 16, 24).transpose(1, 2, 0)
BYTES = np.rint(255 * RAMP).astype(np.uint8)


@pytest.mark.parametrize("suffix", [".avif", ".jxl"])
@pytest.mark.parametrize("pixels", [RAMP, RAMP[..., 0]])
def test_pixels_alpha_and_metadata_survive(tmp_path, suffix, pixels):
    tags = Image.Exif()
    tags[271] = "Maker"
    picture = Picture(pixels, RAMP[..., 1], exif=tags.tobytes()[6:], xmp=XMP)
    assert write_image(tmp_path / f"a{suffix}", picture, quality=100) == ()
    back = read_image(tmp_path / f"a{suffix}")
    np.testing.assert_allclose(np.dstack([back.pixels, back.alpha]), np.dstack([pixels, picture.alpha]), atol=0.01)
    assert back.xmp == XMP and b"Maker" in back.exif
    assert "cut" in refusal(tmp_path / "b", (tmp_path / f"a{suffix}").read_bytes()[:-40])


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("encode", [imagecodecs.avif_encode, imagecodecs.jpegxl_encode])
def test_deep_files_keep_their_depth(tmp_path, encode, bits):
    samples = np.rint(RAMP * (2**bits - 1)).astype(np.uint16, order="C")
    (tmp_path / "a").write_bytes(encode(samples, 101, bitspersample=bits))
    np.testing.assert_allclose(read_image(tmp_path / "a").pixels, samples / (2**bits - 1), atol=1e-6)


def test_a_turned_photo_opens_upright(tmp_path):
    image = Image.fromarray(BYTES)
    image.getexif()[274] = 6
    image.save(tmp_path / "a.avif", exif=image.getexif().tobytes(), quality=100, subsampling="4:4:4")
    image.save(jpeg := io.BytesIO(), "JPEG", exif=image.getexif(), quality=100, subsampling=0)
    repacked = imagecodecs.jpegxl_encode_jpeg(jpeg.getvalue())
    (tmp_path / "a.jxl").write_bytes(repacked)
    (tmp_path / "b.jxl").write_bytes(repacked.replace(b"jbrd", b"free"))
    for name in ("a.avif", "a.jxl", "b.jxl"):
        np.testing.assert_allclose(255 * read_image(tmp_path / name).pixels, np.rot90(BYTES, -1), atol=4)


@pytest.mark.parametrize(("suffix", "told"), [(".avif", 0), (".jxl", 1)])
def test_a_profile_is_kept_or_applied(tmp_path, suffix, told):
    picture = Picture(np.full((8, 8, 3), P3_GREEN, np.uint8), icc=cicp.profile(bytes([12, 13, 0, 1])))
    assert len(write_image(tmp_path / f"a{suffix}", picture, quality=100)) == told
    back = read_image(tmp_path / f"a{suffix}")
    np.testing.assert_allclose(back.display(back.pixels)[0, 0], IN_SRGB, atol=3 if told else 9)
    assert back.icc == (None if told else picture.icc)


@pytest.mark.parametrize(("suffix", "mode"), [(".gif", "P"), (".ppm", "RGB"), (".tga", "RGB"), (".jp2", "RGB")])
def test_other_formats_go_to_imageio(tmp_path, suffix, mode):
    image = Image.fromarray(BYTES).convert(mode)
    image.save(tmp_path / f"a{suffix}")
    np.testing.assert_allclose(255 * read_image(tmp_path / f"a{suffix}").pixels, image.convert("RGB"), atol=1e-3)


def test_their_depth_is_kept_or_its_loss_told(tmp_path):
    deep = np.rint(65535 * RAMP).astype(np.uint16, order="C")
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(deep, reversible=True))
    (tmp_path / "a.pgm").write_bytes(b"P5 24 16 65535\n" + deep[..., 0].astype(">u2").tobytes())
    (tmp_path / "a.ppm").write_bytes(b"P6 24 16 65535\n" + deep.astype(">u2").tobytes())
    np.testing.assert_allclose(read_image(tmp_path / "a.jp2").pixels, RAMP, atol=1e-5)
    np.testing.assert_allclose(read_image(tmp_path / "a.pgm").pixels, RAMP[..., 0], atol=1e-5)
    assert "8 bits" in read_image(tmp_path / "a.ppm").notes[0]
