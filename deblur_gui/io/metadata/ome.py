"""OME's XML, which describes a microscope's TIFF. A saved file has the original's, with its layout updated."""

from contextlib import suppress
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from ...blur.psf import UNKNOWN, Spacing

MICROMETRES = {"m": 1e6, "cm": 1e4, "mm": 1e3, "nm": 1e-3, "Å": 1e-4, "pm": 1e-6, "inch": 25.4e3, "in": 25.4e3}
MICROMETRES |= dict.fromkeys(("micron", "microns", "um", "µm", "μm", r"\u00B5m"), 1.0)
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e-3, "msec": 1e-3, "µs": 1e-6, "min": 60.0, "h": 3600.0, "hour": 3600.0}
TYPES = {each: each for each in ("int8", "int16", "int32", "uint8", "uint16", "uint32")}
TYPES |= {"float32": "float", "float64": "double"}


class Described(NamedTuple):
    spacing: Spacing = UNKNOWN
    interval: float | None = None
    channels: tuple[str, ...] = ()
    colours: tuple[tuple[int, int, int], ...] = ()


def measure(number: object, unit: object, units: dict[str, float]) -> float | None:
    """A positive number in the first of the `units`' scale; none if it or its unit is missing or senseless."""
    with suppress(KeyError, TypeError, ValueError):
        size = float(number) * units[str(unit)]  # type: ignore[arg-type]
        return size if 1e-7 < size < 1e9 else None
    return None


def described(xml: str) -> Described:
    """What is said of the first image."""
    try:
        pixels = ElementTree.fromstring(xml).find(".//{*}Pixels")
    except (ElementTree.ParseError, ValueError, LookupError):
        pixels = None
    if pixels is None:
        return Described()
    z, y, x = (
        measure(pixels.get(f"PhysicalSize{axis}"), pixels.get(f"PhysicalSize{axis}Unit", "µm"), MICROMETRES)
        for axis in "ZYX"
    )
    interval = measure(pixels.get("TimeIncrement"), pixels.get("TimeIncrementUnit", "s"), SECONDS)
    channels, colours = pixels.findall("{*}Channel"), ()
    names = tuple(each.get("Name", "") for each in channels)
    with suppress(KeyError, ValueError):
        codes = [int(each.attrib["Color"]) for each in channels]
        colours = tuple((code >> 24 & 255, code >> 16 & 255, code >> 8 & 255) for code in codes)  # type: ignore[assignment]
    return Described((z, y, x), interval, names if any(names) else (), colours)


def for_new_file(xml: str, images: int, order: str, planes: int, sample_type: np.dtype) -> bytes:
    """The XML for one file that holds the first `images`, each of so many `planes` along the axes `order`."""
    root = ElementTree.fromstring(xml)
    space = root.tag.rpartition("}")[0].lstrip("{")
    root.attrib.pop("UUID", None)
    for number, image in enumerate(root.findall("{*}Image")):
        if number >= images or (pixels := image.find("{*}Pixels")) is None:
            root.remove(image)
            continue
        fastest_first = [each for each in reversed(order) if each in "ZCT"]
        pixels.set("DimensionOrder", "XY" + "".join(dict.fromkeys([*fastest_first, *"ZCT"])))
        pixels.attrib |= {"Type": TYPES[sample_type.name], "BigEndian": "false"}
        pixels.attrib.pop("SignificantBits", None)
        for old in pixels.findall("{*}TiffData"):
            pixels.remove(old)
        place = {"IFD": str(number * planes), "PlaneCount": str(planes)}
        pixels.insert(len(pixels.findall("{*}Channel")), ElementTree.Element(f"{{{space}}}TiffData", place))
    for element in root.iter():  # readers look for a plain <OME>, with no prefix
        element.tag = element.tag.removeprefix(f"{{{space}}}")
    root.set("xmlns", space)
    return b'<?xml version="1.0" encoding="UTF-8"?>' + ElementTree.tostring(root, "us-ascii")
