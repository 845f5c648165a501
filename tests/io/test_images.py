"""Images open to the right pixels and survive a save. Pillow, tifffile and imagecodecs make and check the files."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageOps

from deblur_gui.io.images import READ_SUFFIXES, WRITE_SUFFIXES, losses, read_image, write_image
from deblur_gui.io.model.picture import Picture

ADOBE = imagecodecs.cms_profile("adobergb")


def noise(*shape, dtype=np.uint8):
    limits = np.iinfo(dtype)
    return np.random.default_rng(0).integers(limits.min, limits.max, shape, dtype, endpoint=True)


def camera_data():
    tags = Image.Exif()
    tags[271] = "Maker"
    tags[0x8769] = {36867: "2020:01:02 03:04:05", 40962: 24, 40963: 16}
    tags[0x8825] = {1: "N"}
    return tags


def assert_near(found, expected, within=1e-6):
    assert found.shape == np.shape(expected)
    np.testing.assert_allclose(found, expected, atol=within, rtol=0)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(
    ("suffix", "dtype"),
    [(".png", "u1"), (".png", "u2"), (".tif", "u1"), (".tif", "u2"), (".webp", "u1"), (".bmp", "u1")],
)
def test_depth_and_alpha_survive(tmp_path, suffix, dtype, channels):
    samples = noise(9, 13, channels, dtype=np.dtype(dtype))
    samples[:2, :, -1] = 0  # encoders like to discard the colours under transparent pixels
    (tmp_path / "in.png").write_bytes(imagecodecs.png_encode(samples))
    assert write_image(tmp_path / f"out{suffix}", read_image(tmp_path / "in.png")) == ()
    back = read_image(tmp_path / f"out{suffix}")
    assert (back.depth, back.pixels.dtype) == (8 * samples.itemsize, np.float32)
    planes = [back.pixels] if back.alpha is None else [back.pixels, back.alpha]
    assert_near(np.dstack(planes), samples / np.iinfo(dtype).max)
    if dtype == "u1":
        with Image.open(tmp_path / f"out{suffix}") as saved, Image.open(tmp_path / "in.png") as original:
            assert saved.convert("RGBA").tobytes() == original.convert("RGBA").tobytes()


@pytest.mark.parametrize("turn", range(1, 9))
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
def test_a_turned_photo_opens_upright_and_is_not_turned_twice(tmp_path, suffix, turn):
    image, path = Image.fromarray(noise(16, 24, 3)), tmp_path / f"photo{suffix}"
    image.getexif()[274] = turn
    image.save(path, exif=image.getexif(), quality=100, subsampling=0, lossless=True)
    upright = np.asarray(ImageOps.exif_transpose(image)) / 255
    assert_near(read_image(path).pixels, upright, 0.03)
    write_image(path, read_image(path), quality=100)
    with Image.open(path) as saved:
        assert_near(np.asarray(ImageOps.exif_transpose(saved)) / 255, upright, 0.05)


def test_turning_swaps_the_resolution_and_the_recorded_size(tmp_path):
    tags = camera_data()
    tags[274] = 6
    Image.new("RGB", (24, 16)).save(tmp_path / "a.jpg", exif=tags, dpi=(100, 200))
    write_image(tmp_path / "b.jpg", read_image(tmp_path / "a.jpg"))
    with Image.open(tmp_path / "b.jpg") as saved:
        assert saved.info["dpi"] == (200, 100)
        assert saved.getexif().get_ifd(0x8769)[40962] == saved.width == 16


@pytest.mark.parametrize("via", [".jpg", ".png", ".tif"])
@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
def test_profile_exif_and_resolution_survive(tmp_path, via, suffix):
    Image.fromarray(noise(16, 24, 3)).save(tmp_path / "a.jpg", exif=camera_data(), icc_profile=ADOBE, dpi=(300, 150))
    write_image(tmp_path / f"b{via}", read_image(tmp_path / "a.jpg"))
    lost = write_image(tmp_path / f"c{suffix}", read_image(tmp_path / f"b{via}"))
    with Image.open(tmp_path / f"c{suffix}") as saved:
        tags = saved.getexif()
        assert saved.info["icc_profile"] == ADOBE
        assert (tags[271], tags.get_ifd(0x8769)[36867], tags.get_ifd(0x8825)[1]) == (
            "Maker",
            "2020:01:02 03:04:05",
            "N",
        )
        if suffix == ".webp":
            assert "resolution" in lost[0]
        else:
            assert (tuple(map(float, saved.info["dpi"])), lost) == (pytest.approx((300, 150), abs=0.1), ())


def test_bmp_keeps_its_profile_and_resolution(tmp_path):
    write_image(tmp_path / "a.bmp", Picture(noise(5, 7, 3), icc=ADOBE, resolution=(254, 127)))
    back = read_image(tmp_path / "a.bmp")
    assert (back.icc, back.resolution) == (ADOBE, pytest.approx((254, 127), abs=0.01))


@pytest.mark.parametrize("dtype", ["i1", "i2", "i4", "u4", "f2", "f4", "f8"])
def test_signed_and_float_tiffs_return_to_their_own_type_and_scale(tmp_path, dtype):
    samples = (noise(8, 9, dtype=np.int8) if dtype != "u4" else noise(8, 9)).astype(dtype)
    tifffile.imwrite(tmp_path / "a.tif", samples)
    picture = read_image(tmp_path / "a.tif")
    assert np.ptp(picture.display(picture.pixels)) > 240
    assert write_image(tmp_path / "b.tif", picture.with_pixels(picture.pixels)) == ()
    np.testing.assert_array_equal(tifffile.imread(tmp_path / "b.tif"), samples, strict=True)


@pytest.mark.parametrize(
    "options",
    [{"planarconfig": "separate"}, {"tile": (16, 16)}, {"byteorder": ">"}, {"bigtiff": True}, {"compression": "lzw"}],
)
def test_tiff_layouts(tmp_path, options):
    samples = noise(20, 37, 3, dtype=np.uint16)
    stored = np.moveaxis(samples, 2, 0) if "planarconfig" in options else samples
    tifffile.imwrite(tmp_path / "a.tif", stored, photometric="rgb", **options)
    picture = read_image(tmp_path / "a.tif")
    assert_near(picture.pixels, samples / 65535)
    assert (picture.depth, picture.notes, picture.sample_type) == (16, (), None)


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [(mode, suffix) for mode in ("1", "P") for suffix in (".png", ".tif", ".bmp")]
    + [("CMYK", ".tif"), ("CMYK", ".jpg"), ("YCbCr", ".tif")],
)
def test_other_colour_models_open_as_pillow_shows_them(tmp_path, mode, suffix):
    Image.fromarray(noise(12, 17, 3)).convert(mode).save(tmp_path / f"a{suffix}")
    picture = read_image(tmp_path / f"a{suffix}")
    with Image.open(tmp_path / f"a{suffix}") as image:
        expected = noise(12, 17, 3) if mode == "YCbCr" else np.asarray(image.convert("L" if mode == "1" else "RGB"))
    assert_near(picture.pixels, expected / 255, 0.02)
    assert picture.alpha is None
    assert bool(picture.notes) == (mode == "CMYK")


def test_a_palettes_transparency_is_kept(tmp_path):
    image = Image.fromarray(noise(8, 8, 3)).quantize(4)
    image.save(tmp_path / "a.png", transparency=2)
    assert_near(read_image(tmp_path / "a.png").alpha, np.asarray(image) != 2)


def test_tiff_conventions(tmp_path):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, np.full((4, 4), 51, np.uint8), photometric="miniswhite")
    assert_near(read_image(path).pixels, np.full((4, 4), 0.8))
    tifffile.imwrite(path, np.full((4, 4, 4), [10, 20, 40, 50], np.uint8), extrasamples=["assocalpha"])
    assert_near(read_image(path).pixels[0, 0], [0.2, 0.4, 0.8])
    tifffile.imwrite(path, np.zeros((4, 4), np.uint8), imagej=True, resolution=(2, 2), metadata={"unit": "um"})
    assert read_image(path).resolution == (50_800, 50_800)


@pytest.mark.parametrize("suffix", [".tif", ".png", ".webp"])
def test_only_the_first_page_is_used_and_the_user_is_told(tmp_path, suffix):
    first, second = (Image.fromarray(page) for page in noise(2, 8, 8, 3))
    first.save(tmp_path / f"a{suffix}", save_all=True, append_images=[second], lossless=True)
    picture = read_image(tmp_path / f"a{suffix}")
    assert_near(picture.pixels, np.asarray(first) / 255)
    assert "first" in picture.notes[0]


def test_heic(tmp_path):
    heif = pytest.importorskip("pillow_heif")
    image = Image.linear_gradient("L").resize((64, 80)).convert("RGB")
    heif.from_pillow(image).save(tmp_path / "a.heic", quality=95)
    assert_near(read_image(tmp_path / "a.heic").pixels, np.asarray(image) / 255, 0.03)


def test_losses_are_told_before_and_after_saving(tmp_path):
    picture = Picture(np.full((8, 8, 3), 0.5), np.zeros((8, 8), np.float32), depth=16)
    depth, transparency = lost = write_image(tmp_path / "a.jpg", picture)
    assert lost == losses(picture, ".JPG")
    assert "16 bits" in depth and "transparency" in transparency
    assert read_image(tmp_path / "a.jpg").pixels.min() == 1
    assert losses(picture, ".png") == ()


def test_camera_data_too_large_for_jpeg_is_reported(tmp_path):
    picture = Picture(noise(8, 8), exif=camera_data().tobytes()[6:] + bytes(70_000))
    assert "EXIF" in write_image(tmp_path / "a.jpg", picture)[0]


def test_a_dim_picture_keeps_its_values_unless_it_is_cut_to_8_bits(tmp_path):
    picture = Picture(np.array([[0, 1024, 4095]], np.uint16), depth=16)
    write_image(tmp_path / "a.png", picture)
    assert imagecodecs.imread(tmp_path / "a.png").tolist() == [[0, 1024, 4095]]
    assert "scaled" in write_image(tmp_path / "a.bmp", picture)[1]
    assert_near(read_image(tmp_path / "a.bmp").pixels, [[0, 64 / 255, 1]])


def test_overshoot_is_clipped_only_for_integer_formats(tmp_path):
    values = np.array([[-0.2, 0.2, 1.3]], np.float32)
    write_image(tmp_path / "a.png", values)
    write_image(tmp_path / "a.tif", values)
    assert_near(read_image(tmp_path / "a.png").pixels, [[0, 0.2, 1]])
    assert_near(tifffile.imread(tmp_path / "a.tif"), values)


@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_any_path_works_and_the_format_is_found_from_content(tmp_path, suffix):
    path = tmp_path / f"фото é 写真 #1 [a]%{suffix.upper()}"
    write_image(str(path), np.full((3, 1), 51, np.uint8))
    assert suffix in READ_SUFFIXES
    assert_near(read_image(path.rename(tmp_path / "wrong.gif")).pixels, np.full((3, 1), 0.2))


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}])
def test_a_jpeg_with_no_end_marker_opens(tmp_path, options):
    whole = io.BytesIO()
    Image.fromarray(noise(40, 56, 3)).save(whole, "JPEG", **options)
    (tmp_path / "a.jpg").write_bytes(whole.getvalue()[:-2])
    assert_near(read_image(tmp_path / "a.jpg").pixels, np.asarray(Image.open(whole)) / 255)


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif", ".webp"])
def test_damaged_metadata_does_not_cost_the_photo(tmp_path, suffix, recwarn):
    block = b"Exif\0\0II*\0" + struct.pack("<IHHHII", 8, 9, 271, 2, 500, 9999)
    Image.new("RGB", (8, 8), "grey").save(tmp_path / "a.jpg", exif=block, icc_profile=ADOBE[:100])
    picture = read_image(tmp_path / "a.jpg")
    assert (picture.display(picture.pixels) == 128).all()
    write_image(tmp_path / f"b{suffix}", picture)
    assert_near(read_image(tmp_path / f"b{suffix}").pixels, picture.pixels)
    assert not recwarn


def test_an_srgb_profile_is_saved_as_it_came(tmp_path):
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    write_image(tmp_path / "a.png", Picture(noise(4, 4, 3, dtype=np.uint16), depth=16, icc=srgb))
    with Image.open(tmp_path / "a.png") as saved:
        assert saved.info["icc_profile"] == srgb
