"""TIFF, through tifffile, which hands over samples raw and cannot write EXIF's directories."""

import struct
from contextlib import suppress
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile
from PIL import Image
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ..arrays import Array
from . import exif
from .decoded import CUT_OFF, FIRST_FRAME, RAW, Decoded, Refusal, SizeCheck, without_colour
from .picture import Picture

_COLOURS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_YCBCR_TO_RGB = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
_UNITS_AN_INCH = {2: 1.0, 3: 2.54, "inch": 1.0, "cm": 2.54, "mm": 25.4, "nm": 25.4e6}
_UNITS_AN_INCH |= dict.fromkeys(("micron", "um", "µm", r"\u00B5m"), 25.4e3)
_CLASSIC_BYTES = 2**32 - 2**28
_BUFFER_BYTES = 1 << 24


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    with tifffile.TiffFile(file, name="image") as tiff:
        page = tiff.pages.first
        if _is_raw(page):
            raise Refusal(RAW)
        check_size(page.imagewidth, page.imagelength)
        colours = _colour_count(page)
        if page.imagedepth > 1:
            raise Refusal("is a volume; export one plane of it, with ImageJ for example")
        if page.tilewidth * page.tilelength > max(4 * page.imagewidth * page.imagelength, 4096**2):
            raise ValueError("the tiles are far larger than the image")
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > tiff.filehandle.size:
            raise Refusal(CUT_OFF)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise Refusal("has a TIFF compression that cannot be read; save it again with LZW, ZIP or none")

        planes = page.asarray(squeeze=False, maxworkers=1, buffersize=_BUFFER_BYTES)[:, 0]
        samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
        decoded = _interpreted(samples, page, colours)
        decoded.resolution = _resolution(tiff)
        decoded.orientation = int(page.tags.valueof(exif.ORIENTATION, 1))
        if _has_more_pages(tiff):
            decoded.notes.append(FIRST_FRAME)
        decoded.exif = _read_exif(file, tiff)
    return decoded


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    big = samples.nbytes > _CLASSIC_BYTES
    tifffile.imwrite(
        tifffile.FileHandle(file, name="image"),
        samples,
        bigtiff=big,
        byteorder="<",
        photometric="rgb" if picture.pixels.ndim == 3 else "minisblack",
        planarconfig="contig" if samples.ndim == 3 else None,
        extrasamples=None if picture.alpha is None else ["unassalpha"],
        compression="zlib",
        compressionargs={"level": 1},
        predictor=samples.dtype.kind in "iu" and samples.dtype.itemsize <= 2,
        iccprofile=picture.icc,
        resolution=picture.resolution,
        resolutionunit="inch" if picture.resolution else None,
        metadata=None,
        software=False,
        maxworkers=1,
    )
    if picture.exif and not big:
        _append_exif(file, picture.exif)


def _is_raw(page: tifffile.TiffPage) -> bool:
    """A RAW file's first page is often an ordinary thumbnail, with the sensor's data beneath it."""
    pages: list[Any] = [page, *islice(page.pages or (), 8)]
    return page.is_dng or any(each.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW) for each in pages)


def _colour_count(page: tifffile.TiffPage) -> int:
    """The channels that hold colour; refuses what is neither grey, RGB nor CMYK."""
    colours = _COLOURS.get(page.photometric)
    if colours is None or (page.dtype is not None and page.dtype.kind == "c"):
        raise Refusal("holds Lab, complex or other unusual values; convert it to RGB or grey first")
    if page.photometric == PHOTOMETRIC.MINISBLACK and page.samplesperpixel in (3, 4):
        colours = 3  # scientific writers often leave RGB unlabelled
    if page.samplesperpixel > colours + 1:
        raise Refusal(
            f"has {page.samplesperpixel} channels; save one of them, or three as RGB, in a file of its own "
            "(in ImageJ: Image, Color, Split Channels)"
        )
    if page.samplesperpixel < colours:
        raise ValueError("too few channels")
    return colours


def _interpreted(samples: Array, page: tifffile.TiffPage, colours: int) -> Decoded:
    icc = page.tags.valueof(34675)
    decoded = Decoded(samples, icc if isinstance(icc, bytes) else None)
    decoded.bits = page.bitspersample if isinstance(page.bitspersample, int) else None
    decoded.cmyk = page.photometric == PHOTOMETRIC.SEPARATED
    decoded.white_is_zero = page.photometric == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in page.tags
    decoded.premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    if samples.shape[2] > colours and page.extrasamples[-1:] == (EXTRASAMPLE.UNSPECIFIED,):
        decoded.samples = samples[..., :colours]
        decoded.notes.append("The file's last channel is neither colour nor transparency; it is not used or saved.")

    if page.photometric == PHOTOMETRIC.PALETTE:
        palette = np.asarray(page.colormap).T
        # Palettes have 16 bits by the standard, but nearly all hold 8, moved up or (wrongly) as they are.
        palette = (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)
        colour = palette[samples[..., 0].astype(np.uint8) if samples.dtype == bool else samples[..., 0]]
        if decoded.samples.shape[2] == 2:
            colour = np.dstack([colour, (samples[..., 1] * (255 / (2**page.bitspersample - 1))).astype(np.uint8)])
        decoded.samples, decoded.bits = colour if decoded.icc else without_colour(colour), None
    elif page.photometric == PHOTOMETRIC.YCBCR and (page.compression not in _JPEG or page.planarconfig == 2):
        top = np.iinfo(samples.dtype).max
        for row in samples:
            centred = row[:, :3] - np.array([0, (top + 1) / 2, (top + 1) / 2], np.float32)
            row[:, :3] = np.clip(centred @ _YCBCR_TO_RGB + 0.5, 0, top)
    return decoded


def _has_more_pages(tiff: tifffile.TiffFile) -> bool:
    with suppress(Exception):  # the first page is whole, so damage beyond it is no reason to refuse the file
        if (tiff.imagej_metadata or {}).get("images", 1) > 1:
            return True
        return any(not getattr(page, "is_reduced", False) for page in islice(tiff.pages, 1, 16))
    return False


def _resolution(tiff: tifffile.TiffFile) -> tuple[float, float] | None:
    with suppress(Exception):
        tags = tiff.pages.first.tags
        unit = (tiff.imagej_metadata or {}).get("unit") or tags.valueof("ResolutionUnit", 2)
        across, down = (_UNITS_AN_INCH[unit] * n / d for n, d in (tags["XResolution"].value, tags["YResolution"].value))
        return across, down
    return None


def _read_exif(file: BinaryIO, tiff: tifffile.TiffFile) -> bytes | None:
    """The page's descriptive tags and its EXIF and GPS directories, as a block of their own."""
    with suppress(Exception):  # Pillow raises anything on damaged tags, which must not cost the photo
        page, tags = tiff.pages.first, Image.Exif()
        tags.endian, tags.bigtiff = tiff.byteorder, tiff.is_bigtiff
        tags.load_from_fp(file, page.offset)
        kept = _descriptive(tags)
        if page.is_imagej or page.is_shaped or page.is_ome:  # these describe the old file's layout, not the photo
            kept.pop(270, None)
            kept.pop(305, None)
        return kept.tobytes() if len(kept) else None
    return None


def _descriptive(tags: Image.Exif) -> Image.Exif:
    kept = Image.Exif()
    kept.endian = "<"
    for tag in exif.DESCRIPTIVE_TAGS:
        if tag in (exif.EXIF_DIRECTORY, exif.GPS_DIRECTORY) and tag in tags:
            # The interoperability directory is about JPEG files, and its pointer would dangle.
            kept[tag] = {inner: value for inner, value in tags.get_ifd(tag).items() if inner != 40965}
        elif tag in tags:
            kept[tag] = tags[tag]
    return kept


def exif_directory(block: bytes, offset: int) -> bytes | None:
    """An EXIF block's descriptive part as a little-endian directory for `offset`, or None if it is too damaged."""
    with suppress(Exception):
        tags = Image.Exif()
        tags.load(block)
        return _descriptive(tags).tobytes(offset)[len(exif.PREFIX) + 8 :]
    return None


def _append_exif(file: BinaryIO, block: bytes) -> None:
    """Add EXIF's values at the end of the file, then a first directory that lists them beside the image's own."""
    start = file.seek(0, 2)
    start += file.write(b"\0" * (start % 2))
    directory = exif_directory(block, start)
    if directory is None:
        return
    merged_start = start + file.write(directory + b"\0" * (len(directory) % 2))
    file.seek(4)
    image_start = int.from_bytes(file.read(4), "little")
    entries = _entries(file, start) | _entries(file, image_start)
    file.seek(merged_start)
    file.write(struct.pack("<H", len(entries)) + b"".join(entries[tag] for tag in sorted(entries)) + bytes(4))
    file.seek(4)
    file.write(struct.pack("<I", merged_start))


def _entries(file: BinaryIO, start: int) -> dict[int, bytes]:
    file.seek(start)
    entries = [file.read(exif.ENTRY_BYTES) for _ in range(int.from_bytes(file.read(2), "little"))]
    return {int.from_bytes(entry[:2], "little"): entry for entry in entries}
