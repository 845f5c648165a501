"""TIFF, through tifffile, which hands over samples raw and cannot write EXIF's directories."""

import io
import re
import struct
from contextlib import suppress
from itertools import islice
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ...utils.arrays import Array
from ..metadata import exif, ifd, ome
from ..model.decoded import CUT_OFF, FIRST_FRAME, Decoded, Refusal, SizeCheck, without_colour
from ..model.picture import Picture
from . import ycbcr

_COLOURS: dict[int, int] = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.SEPARATED: 4,
}
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_MICRONS_AN_INCH = 25.4e3
_UNITS_AN_INCH: dict[object, float] = {2: 1.0, 3: 2.54}
_UNITS_AN_INCH |= {unit: _MICRONS_AN_INCH / microns for unit, microns in ome.MICROMETRES.items()}
_NOT_CARRIED = {34735: "map coordinates (GeoTIFF)", 37724: "Photoshop layers", 50839: "ImageJ labels and overlays"}
_PHOTOSHOP, _PROFILE = 34377, 34675
PRIVATE = 32768
OF_STACKS = (_PROFILE, 32995, 32996, 32997, 32998, 50838, 50839)
"""The private tags that a saved stack keeps, or that only describe its layout."""
_ACCOUNTED_FOR = (*_NOT_CARRIED, _PHOTOSHOP, _PROFILE, ifd.IPTC, 32995, 32996, 32997, 32998, 34736, 34737, 50341, 50838)
"""The private tags that are carried, are named apart, or only describe the file's layout."""
_MORE_OME = re.compile(
    r"<(\w+:)?(Instrument|Plane|StructuredAnnotations|AcquisitionDate|ROI)\b|Wavelength|PhysicalSizeZ"
)
_CLASSIC_BYTES = 2**32 - 2**28
_BUFFER_BYTES = 1 << 24


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    with tifffile.TiffFile(file, name="image") as tiff:
        page = tiff.pages.first
        check_size(page.imagewidth, page.imagelength)
        colours = _colour_count(page)
        if page.imagedepth > 1:
            raise Refusal("is a volume; open it as a stack, or export one plane of it")
        if page.tilewidth * page.tilelength > max(4 * page.imagewidth * page.imagelength, 4096**2):
            raise ValueError("the tiles are far larger than the image")
        if max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))) > tiff.filehandle.size:
            raise Refusal(CUT_OFF)
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise Refusal("has a TIFF compression that cannot be read; save it again with LZW, ZIP or none")

        if page.photometric == PHOTOMETRIC.YCBCR and page.compression not in _JPEG and page.is_subsampled:
            samples = ycbcr.unpacked(page)
        else:
            planes = page.asarray(squeeze=False, maxworkers=1, buffersize=_BUFFER_BYTES)[:, 0]
            samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
        decoded = _interpreted(samples, page, colours)
        decoded.resolution = resolution_of(tiff)
        decoded.orientation = int(page.tags.valueof(exif.ORIENTATION, 1))
        if _has_more_pages(tiff):
            decoded.notes.append(FIRST_FRAME)
        _read_metadata(file, tiff, decoded)
    return decoded


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    big = samples.nbytes > _CLASSIC_BYTES
    sizes: dict[str, Any] | None = None
    if picture.pixel_size and samples.dtype.name in ome.TYPES:
        across, down = picture.pixel_size
        sizes = {"axes": "YXS"[: samples.ndim], "PhysicalSizeX": across, "PhysicalSizeY": down}
    packets = ((ifd.XMP, 1, picture.xmp), (ifd.IPTC, 7, picture.iptc), (_PHOTOSHOP, 1, picture.photoshop))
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
        ome=sizes is not None,
        metadata=sizes,
        extratags=[(tag, kind, len(packet), packet, True) for tag, kind, packet in packets if packet],
        software=False,
        maxworkers=1,
    )
    if picture.exif and not big:
        _append_exif(file, picture.exif)


def is_raw(file: BinaryIO) -> bool:
    """A RAW file's first page is often an ordinary thumbnail, with the sensor's data beneath it."""
    file.seek(0)
    with suppress(Exception), tifffile.TiffFile(file, name="image") as tiff:  # `read` reports any damage
        page = tiff.pages.first
        pages: list[Any] = [page, *islice(page.pages or (), 8)]
        return page.is_dng or any(each.photometric in (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW) for each in pages)
    return False


def _colour_count(page: tifffile.TiffPage) -> int:
    """The channels that hold colour; refuses what is neither grey, RGB nor CMYK."""
    colours = _COLOURS.get(page.photometric)
    if colours is None or (page.dtype is not None and page.dtype.kind == "c"):
        raise Refusal("holds Lab, complex or other unusual values; convert it to RGB or grey first")
    if page.photometric == PHOTOMETRIC.MINISBLACK and page.samplesperpixel in (3, 4):
        colours = 3  # scientific writers often leave RGB unlabelled
    if page.samplesperpixel > colours + 1:
        raise Refusal(
            f"has {page.samplesperpixel} channels; open it as a stack, or save one of them in a file of its own "
            "(in ImageJ: Image, Color, Split Channels)"
        )
    if page.samplesperpixel < colours:
        raise ValueError("too few channels")
    return colours


def _interpreted(samples: Array, page: tifffile.TiffPage, colours: int) -> Decoded:
    icc = page.tags.valueof(_PROFILE)
    decoded = Decoded(samples, icc if isinstance(icc, bytes) else None)
    decoded.bits = page.bitspersample if isinstance(page.bitspersample, int) else None
    decoded.cmyk = page.photometric == PHOTOMETRIC.SEPARATED
    decoded.white_is_zero = page.photometric == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in page.tags
    decoded.premultiplied = EXTRASAMPLE.ASSOCALPHA in page.extrasamples
    if samples.shape[2] > colours and page.extrasamples[-1:] == (EXTRASAMPLE.UNSPECIFIED,):
        decoded.samples = samples[..., :colours]
        decoded.notes.append("The file's last channel is neither colour nor transparency; it is not used or saved.")

    if page.photometric == PHOTOMETRIC.PALETTE:
        colour = palette_of(page)[samples[..., 0].astype(np.uint8) if samples.dtype == bool else samples[..., 0]]
        if decoded.samples.shape[2] == 2:
            colour = np.dstack([colour, (samples[..., 1] * (255 / (2**page.bitspersample - 1))).astype(np.uint8)])
        decoded.samples, decoded.bits = colour if decoded.icc else without_colour(colour), None
    elif page.photometric == PHOTOMETRIC.YCBCR and (page.compression not in _JPEG or page.planarconfig == 2):
        ycbcr.convert_to_rgb(samples)
    return decoded


def palette_of(page: tifffile.TiffPage) -> Array:
    """Palettes have 16 bits by the standard, but nearly all hold 8, moved up or (wrongly) as they are."""
    palette = np.asarray(page.colormap).T
    return (palette >> 8 if palette.max() > 255 else palette).astype(np.uint8)


def _has_more_pages(tiff: tifffile.TiffFile) -> bool:
    with suppress(Exception):  # the first page is whole, so damage beyond it is no reason to refuse the file
        if (tiff.imagej_metadata or {}).get("images", 1) > 1:
            return True
        return any(not getattr(page, "is_reduced", False) for page in islice(tiff.pages, 1, 16))
    return False


def resolution_of(tiff: tifffile.TiffFile) -> tuple[float, float] | None:
    with suppress(Exception):
        tags = tiff.pages.first.tags
        unit = (tiff.imagej_metadata or {}).get("unit") or tags.valueof("ResolutionUnit", 2)
        across, down = (_UNITS_AN_INCH[unit] * n / d for n, d in (tags["XResolution"].value, tags["YResolution"].value))
        return across, down
    return None


def _read_metadata(file: BinaryIO, tiff: tifffile.TiffFile, decoded: Decoded) -> None:
    page, tags = tiff.pages.first, ifd.first_directory(file)
    if page.is_imagej or page.is_shaped or page.is_ome:
        tags = {tag: entry for tag, entry in tags.items() if tag not in ifd.LAYOUT_TAGS}
    decoded.dropped += ["maker's notes"] * ifd.drop_fixed_notes(tags)
    decoded.exif, decoded.resources = ifd.exif_block(tags), tags[_PHOTOSHOP].data if _PHOTOSHOP in tags else b""
    decoded.xmp, decoded.iptc = (tags[tag].data if tag in tags else None for tag in (ifd.XMP, ifd.IPTC))
    decoded.dropped += [name for tag, name in _NOT_CARRIED.items() if tag in page.tags]
    unknown = tags.keys() - ifd.descriptive(tags).keys() - set(_ACCOUNTED_FOR)
    if names := [page.tags[tag].name for tag in sorted(unknown) if tag >= PRIVATE and tag in page.tags]:
        decoded.dropped.append(f"private tags ({', '.join(names[:5])})")
    # ImageJ's and OME's 8-bit RGB is mostly a colour camera's photo.
    decoded.is_from_instrument = (page.is_ome or page.is_imagej) and (page.samplesperpixel, page.bitspersample) != (
        3,
        8,
    )
    if page.is_ome:
        _, down, across = ome.described(page.description).spacing
        decoded.pixel_size = size = (across, down) if across and down else None
        decoded.resolution = (_MICRONS_AN_INCH / size[0], _MICRONS_AN_INCH / size[1]) if size else decoded.resolution
        if _MORE_OME.search(page.description):
            decoded.dropped.append("OME metadata other than the pixel size")


def _append_exif(file: BinaryIO, block: bytes) -> None:
    """Add a new first directory at the end of the file, which lists EXIF's entries beside the image's own."""
    file.seek(4)
    file.seek(int.from_bytes(file.read(4), "little"))
    listed = [file.read(ifd.ENTRY_BYTES) for _ in range(int.from_bytes(file.read(2), "little"))]
    own = {int.from_bytes(entry[:2], "little"): entry for entry in listed}
    start = file.seek(0, 2)
    start += file.write(b"\0" * (start % 2))
    file.write(ifd.encoded(ifd.descriptive(ifd.first_directory(io.BytesIO(block))), start, own))
    file.seek(4)
    file.write(struct.pack("<I", start))
