"""TIFF stacks: ImageJ's hyperstacks, OME-TIFF and plain pages. Each is saved as the kind that it was."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from ...utils.arrays import Array
from ..metadata import ifd, ome, xmp
from ..model.decoded import CUT_OFF, Refusal
from ..model.picture import FitsParts, program
from ..model.stack import AXES, Stack, check_size
from . import tiff

_PLAIN = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE, PHOTOMETRIC.PALETTE, PHOTOMETRIC.RGB)
_LAYOUT = ("ImageJ", "images", "channels", "slices", "frames", "hyperstack", "shape", "axes", "min", "max", "Ranges")
"""Entries of ImageJ's and tifffile's metadata that the writer makes anew, or that a result makes untrue."""

_IMAGEJ_ORDER, _IMAGEJ_TYPES = "TZCYXS", ("uint8", "uint16", "int16", "float32")
_BIG = 2**32 - 2**28


@dataclass(frozen=True, eq=False)
class _Carried:
    """`metadata` is ImageJ's or tifffile's. `layout` is the axes and shape that it and the `xml` describe."""

    kind: str
    layout: tuple[str, tuple[int, ...]]
    metadata: dict[str, Any]
    xml: str | None
    resolution: tuple[float, float] | None
    tags: dict[str, Any]
    xmp: bytes | None


def _series(file: tifffile.TiffFile) -> list[Any]:
    """The first series, and all the others if they are like it, as when a file was written page by page."""
    real = [each for each in file.series if not each.keyframe.is_reduced] or file.series[:1]
    return real if len({(each.shape, each.axes, each.dtype) for each in real}) == 1 else real[:1]


def _is_plain(page: tifffile.TiffPage) -> bool:
    is_jpeg = page.photometric == PHOTOMETRIC.YCBCR and page.compression == tifffile.COMPRESSION.JPEG
    return (page.photometric in _PLAIN or is_jpeg) and page.dtype is not None and page.dtype.kind != "c"


def holds_stack(_: BinaryIO, path: Path) -> bool:
    with tifffile.TiffFile(path) as file:
        series = _series(file)
        page = series[0].keyframe
        planes = len(series) * series[0].size // (page.imagelength * page.imagewidth * page.samplesperpixel)
        return _is_plain(page) and (planes > 1 or page.samplesperpixel > 4)


def read(handle: BinaryIO, path: Path) -> Stack | None:
    """None if its colours are of a kind that only the reader of pictures knows."""
    with tifffile.TiffFile(path) as file:  # by its name, since an OME-TIFF may be one of a set
        series = _series(file)
        first, page = series[0], series[0].keyframe
        if not _is_plain(page):
            return None
        check_size((len(series), *first.shape))
        _check_whole(file, series)
        values = np.empty((len(series), *first.shape), first.dtype)
        for each, part in zip(series, values, strict=True):
            part[:] = each.asarray(maxworkers=1)
        axes = "".join(each if each in AXES else "Q" for each in first.axes)
        values, axes = (values, "Q" + axes) if len(series) > 1 else (values[0], axes)
        values = values * np.uint8(255) if values.dtype == bool else values
        tags = {"iccprofile": page.iccprofile} if page.iccprofile else {}
        if page.photometric == PHOTOMETRIC.PALETTE and not (file.is_imagej or file.is_ome):
            values, axes = _through_palette(values, axes, page)
        elif page.photometric == PHOTOMETRIC.MINISWHITE and values.dtype.kind == "u":
            values = values.dtype.type(2 ** max(page.bitspersample, 8) - 1) - values
        kind = "ome" if file.is_ome else "imagej" if file.is_imagej else "shaped" if file.is_shaped else "plain"
        metadata = (file.imagej_metadata if kind == "imagej" else (file.shaped_metadata or [{}])[0]) or {}
        metadata = {key: value for key, value in metadata.items() if key not in _LAYOUT}
        if kind == "plain" and page.description:
            tags["description"] = page.description.encode()
        xml, resolution = file.ome_metadata, tiff.resolution_of(file)
        said = ome.described(xml) if xml else _described(file, metadata, resolution, axes, values.shape)
        entries = ifd.first_directory(handle)
        packet = xmp.reset(entries[ifd.XMP].data if ifd.XMP in entries else None)
        stack = Stack(
            values,
            axes,
            said.spacing,
            said.interval,
            carried=_Carried(kind, (axes, values.shape), metadata, xml, resolution, tags, packet),
            dropped=_dropped(file, len(series), entries),
            is_from_instrument=values.dtype.itemsize > 1 or (kind in ("ome", "imagej") and "S" not in axes),
            has_alpha=bool({EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA} & set(page.extrasamples[-1:])),
        )
    count = stack.length("C")
    return replace(stack, channels=said.channels * (len(said.channels) == count), colours=said.colours[:count])


def _check_whole(file: tifffile.TiffFile, series: list[Any]) -> None:
    """tifffile fills what is missing with zeros, or gives fewer planes, in silence."""
    for each in series:
        if each.keyframe.compression not in tifffile.TIFF.DECOMPRESSORS:
            raise Refusal("has a TIFF compression that cannot be read; save it again with LZW, ZIP or none")
        if each.dataoffset is not None and each.dataoffset + each.nbytes > file.filehandle.size:
            raise Refusal(CUT_OFF)
        if file.is_ome and any(page is None for page in each.pages):
            raise Refusal("lacks some of its planes; copy it again, with any other files of its OME-TIFF set")
    planes = series[0].size // series[0].keyframe.size
    if planes < (file.imagej_metadata or {}).get("images", 1) and not file.is_ome:
        raise Refusal(CUT_OFF)


def _through_palette(values: Array, axes: str, page: tifffile.TiffPage) -> tuple[Array, str]:
    palette = tiff.palette_of(page)
    return (palette[values], axes + "S") if np.ptp(palette, axis=1).any() else (palette[:, 0][values], axes)


def _described(
    file: tifffile.TiffFile,
    metadata: dict[str, Any],
    resolution: tuple[float, float] | None,
    axes: str,
    shape: tuple[int, ...],
) -> ome.Described:
    """From ImageJ's metadata, or from Zeiss's."""
    if zeiss := file.lsm_metadata:
        z, y, x = (ome.measure(zeiss.get(f"VoxelSize{axis}"), "m", ome.MICROMETRES) for axis in "ZYX")
        return ome.Described((z, y, x), ome.measure(zeiss.get("TimeIntervall"), "s", ome.SECONDS))
    unit = metadata.get("unit")
    x, y = (
        (ome.measure(1 / each, "inch", ome.MICROMETRES) for each in resolution) if unit and resolution else (None, None)
    )
    z = ome.measure(metadata.get("spacing", 1 if "Z" in axes else None), metadata.get("zunit", unit), ome.MICROMETRES)
    count, labels = shape[axes.index("C")] if "C" in axes else 0, metadata.get("Labels")
    labels = labels if isinstance(labels, list) and count else []
    names = tuple(labels[:count]) if labels == labels[:count] * (len(labels) // max(count, 1)) else ()
    tables = np.reshape(metadata.get("LUTs", []), (-1, 3, 256))
    colours = tuple((int(red), int(green), int(blue)) for red, green, blue in tables[:, :, -1])
    interval = ome.measure(metadata.get("finterval"), metadata.get("tunit", "s"), ome.SECONDS)
    return ome.Described((z, y, x), interval, names, colours)


def _dropped(file: tifffile.TiffFile, kept: int, entries: ifd.Directory) -> tuple[str, ...]:
    page, others = file.pages.first, sum(not each.keyframe.is_reduced for each in file.series) - kept
    named = (tag for tag in entries if tag not in (*ifd.LAYOUT_TAGS, *tiff.OF_STACKS) and tag in page.tags)
    lost = [tag for tag in named if tag >= tiff.PRIVATE or tag in ifd.descriptive(entries)]
    return (
        *[f"{others} other image{'s' * (others > 1)} of another size"] * (others > 0),
        *[f"tags ({', '.join(page.tags[tag].name for tag in sorted(lost)[:5])})"] * bool(lost),
        *["orientation tag"] * (page.tags.valueof("Orientation", 1) != 1),
        *["smaller copies (a pyramid)"] * file.series[0].is_pyramidal,
    )


def write(file: BinaryIO, stack: Stack, name: str) -> list[str]:
    carried = stack.carried if isinstance(stack.carried, _Carried) else None
    is_same = carried is not None and carried.layout == (stack.axes, stack.values.shape)
    kind, order = _kind(stack, carried, is_same, name)
    values, lost = stack.arranged(order), list[str]()
    samples = stack.length("S")
    packet = carried.xmp if carried else None
    packet = xmp.with_event(packet, program(), f"deblurred; {stack.history}") if stack.history else packet
    is_rgb = samples - stack.has_alpha == 3
    options: dict[str, Any] = {
        "photometric": "rgb" if is_rgb else "minisblack",
        "planarconfig": None if "S" not in order else "contig" if order.endswith("S") else "separate",
        "extrasamples": ["unassalpha"] if stack.has_alpha else None,
        "extratags": [(ifd.XMP, 1, len(packet), packet, True)] if packet else [],
        "iccprofile": carried and carried.tags.get("iccprofile"),
    }
    if carried and carried.resolution and kind != "imagej":
        options |= {"resolution": carried.resolution, "resolutionunit": "inch"}
    axes = "".join(sorted(stack.axes, key=order.index)) if "Q" in order else order
    own = dict(carried.metadata) if carried and carried.kind == kind else {}
    if kind == "imagej":
        options |= _for_imagej(stack, axes, own, is_same)
    elif kind == "ome" and carried and carried.xml and is_same:
        images = stack.values.shape[0] if stack.axes[0] == "Q" else 1
        planes = values.size // (images * samples * stack.length("Y") * stack.length("X"))
        options |= {"metadata": None, "description": ome.for_new_file(carried.xml, images, order, planes, values.dtype)}
    elif kind == "ome":
        options["metadata"] = _for_ome(stack, axes)
    elif kind == "plain":
        options |= {"metadata": None, "description": carried and carried.tags.get("description")}
    else:
        options["metadata"] = own | {"axes": axes}
    if kind in ("plain", "shaped") and not is_same and (any(stack.spacing) or stack.interval or stack.channels):
        lost.append("With an unnamed axis or values of this type, TIFF keeps no spacing or channel names.")
    if carried and (carried.metadata or carried.xml) and not (carried.kind == kind and (is_same or kind != "ome")):
        lost.append("Of the original's metadata, only the axes, the spacing and the channels' names are kept.")
    if isinstance(stack.carried, FitsParts):
        lost.append("TIFF cannot hold the FITS header, with its WCS, or any other extension; FITS keeps them.")
    tifffile.imwrite(
        tifffile.FileHandle(file, name="image"),
        values,
        bigtiff=values.nbytes > _BIG,
        byteorder="<",
        imagej=kind == "imagej",
        ome=kind == "ome" and options["metadata"] is not None,
        software=False,
        **options,
    )
    return lost


def _kind(stack: Stack, carried: _Carried | None, is_same: bool, name: str) -> tuple[str, str]:
    """The kind of TIFF that suits a stack best, and the order of its axes there."""
    named, type_name = stack.axes.replace("Q", ""), stack.values.dtype.name
    outer = "".join(dict.fromkeys(each for each in stack.axes if each not in "YXS"))
    order = outer + ("SYX" if stack.axes.endswith("SYX") else "YXS" if "S" in named else "YX")
    was = carried.kind if carried else ""
    wants_ome = was == "ome" or name.lower().endswith((".ome.tif", ".ome.tiff"))
    if wants_ome and type_name in ome.TYPES and (named == stack.axes or (was == "ome" and is_same)):
        return "ome", order
    if was in ("plain", "shaped") and is_same and not any(stack.spacing):
        return was, order
    if (
        named == stack.axes
        and type_name in _IMAGEJ_TYPES
        and ("S" not in named or (type_name, stack.length("S")) == ("uint8", 3))
    ):
        return "imagej", "".join(each for each in _IMAGEJ_ORDER if each in named)
    return "ome" if named == stack.axes and type_name in ome.TYPES else "shaped", order


def _for_imagej(stack: Stack, axes: str, own: dict[str, Any], is_same: bool) -> dict[str, Any]:
    if not is_same:
        own = {key: value for key, value in own.items() if key not in ("Labels", "LUTs")}
    z, y, x = stack.spacing
    unit = own.get("unit") if own.get("unit") in ome.MICROMETRES else "um"
    options: dict[str, Any] = {}
    if x and y:
        options["resolution"] = ome.MICROMETRES[str(unit)] / x, ome.MICROMETRES[str(unit)] / y
    if z:
        own["spacing"] = float(f"{z / ome.MICROMETRES.get(own.get('zunit', ''), ome.MICROMETRES[str(unit)]):.12g}")
    if z or x:
        own["unit"] = unit
    if stack.interval:
        own["finterval"] = float(f"{stack.interval / ome.SECONDS.get(own.get('tunit', ''), 1):.12g}")
    if stack.channels and own.get("Labels", [])[: len(stack.channels)] != list(stack.channels):
        own["Labels"] = list(stack.channels) * math.prod(map(stack.length, "TZ"))
    return options | {"metadata": own | {"axes": axes}}


def _for_ome(stack: Stack, axes: str) -> dict[str, Any]:
    sizes = {f"PhysicalSize{axis}": size for axis, size in zip("ZYX", stack.spacing, strict=True) if size}
    times = {"TimeIncrement": stack.interval} if stack.interval else {}
    return {"axes": axes, **sizes, **times, **({"Channel": {"Name": list(stack.channels)}} if stack.channels else {})}
