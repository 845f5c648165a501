"""FITS cubes. Their axes are named from CTYPE, and the header is carried whole."""

import math
from pathlib import Path
from typing import BinaryIO

import numpy as np
from astropy.io import fits as astropy

from ..model.picture import FitsParts
from ..model.stack import Stack, check_size
from . import fits

_KINDS = dict.fromkeys(("FREQ", "WAVE", "AWAV", "WAVN", "ENER", "VELO", "VRAD", "VOPT", "ZOPT", "STOK", "CHAN"), "C")
_KINDS |= dict.fromkeys(("TIME", "UTC", "TAI", "TT", "MJD"), "T") | {"Z": "Z", "RGB": "S"}
_NAMES = {"C": "CHANNEL", "T": "TIME", "Z": "Z", "S": "RGB"}


def _axes(header: astropy.Header, shape: tuple[int, ...]) -> dict[int, str]:
    """The letter of each axis past the second that has several planes, by its number, from the slowest."""
    letters: dict[int, str] = {}
    for number in range(len(shape), 2, -1):
        if shape[-number] > 1:
            letter = _KINDS.get(str(header.get(f"CTYPE{number}", "")).upper()[:4].rstrip("- "), "Q")
            letters[number] = "Q" if letter in letters.values() else letter
    return letters


def holds_stack(file: BinaryIO, path: Path) -> bool:
    """Three planes are a colour picture, unless the header says what they are."""
    with fits.first_image(file) as (unit, _):
        planes = math.prod(unit.shape[:-2])
        return planes > 1 and not (planes == 3 and set(_axes(unit.header, unit.shape).values()) <= {"Q", "S"})


def read(file: BinaryIO, path: Path) -> Stack:
    decoded = fits.read_planes(file, check_size, whole=True)
    assert decoded.fits is not None
    header, values = astropy.Header.fromstring(decoded.fits.header), decoded.samples
    letters = _axes(header, values.shape)
    values = values.reshape(*(values.shape[-number] for number in letters), *values.shape[-2:])
    axes = "".join(letters.values()) + "YX"

    def step(letter: str, unit: str) -> float | None:
        number = {"X": 1, "Y": 2, **{own: place for place, own in letters.items()}}.get(letter)
        size = header.get(f"CDELT{number}") if header.get(f"CUNIT{number}") == unit else None
        return abs(size) if isinstance(size, int | float) and size else None

    return Stack(
        values.astype(values.dtype.newbyteorder("="), copy=False),
        axes,
        (step("Z", "um"), step("Y", "um"), step("X", "um")),
        step("T", "s"),
        notes=tuple(decoded.notes),
        stated=decoded.stated,
        carried=decoded.fits,
        dropped=tuple(decoded.dropped),
    )


def write(file: BinaryIO, stack: Stack, name: str) -> list[str]:
    order = "".join(dict.fromkeys(each for each in stack.axes if each not in "YX")) + "YX"
    values, lost = stack.arranged(order), []
    if isinstance(parts := stack.carried, FitsParts):
        header = astropy.Header.fromstring(parts.header)
    else:
        header, parts = astropy.Header(), FitsParts(b"", "", b"", True, "")
        steps = dict(zip("ZYXT", (*stack.spacing, stack.interval), strict=True))
        for number, letter in enumerate(sorted(stack.axes, key=order.index)[::-1], 1):
            if letter in _NAMES:
                header[f"CTYPE{number}"] = _NAMES[letter]
            if steps.get(letter):
                header[f"CDELT{number}"], header[f"CUNIT{number}"] = steps[letter], "s" if letter == "T" else "um"
        if stack.carried or stack.channels:
            lost.append("FITS keeps the axes and their spacing, but no channel names or other metadata; TIFF does.")
    values = values.astype(np.float32) if values.dtype == np.float16 else values
    fits.write_planes(file, values, parts._replace(header=header.tostring()), stack.history)
    return lost
