"""FITS, through astropy. The first image is the picture; the file's other units are carried byte for byte."""

import gzip
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

import numpy as np
from astropy.io import fits

from ...camera.detector import Stated
from ...utils.arrays import Array
from ..model.decoded import CUT_OFF, FIRST_FRAME, Decoded, Refusal, SizeCheck, damage
from ..model.picture import FitsParts, Picture, program

_BLOCK = 2880
_MOST_CARRIED = 1 << 30
_OUTDATED = ("BSCALE", "BZERO", "BLANK", "CHECKSUM", "DATASUM", "DATAMIN", "DATAMAX")
_MOSAIC = (
    "This is a colour camera's mosaic (BAYERPAT), which deblurring would spoil; debayer it first, in Siril for example."
)


@contextmanager
def first_image(file: BinaryIO) -> Iterator[tuple[Any, Any]]:
    """The first unit that holds an image, and the stream that it is read from."""
    file.seek(0)
    is_packed = file.read(2) == b"\x1f\x8b"
    file.seek(0)
    stream: Any = gzip.GzipFile(fileobj=file) if is_packed else file
    if stream.read(6) != b"SIMPLE":
        raise Refusal("is a compressed file that holds no FITS; unpack it first")
    stream.seek(0)
    with fits.open(stream, memmap=False, ignore_missing_simple=True) as units:
        unit = next((each for each in units if each.is_image and _is_picture(each.shape)), None)
        if unit is None:
            raise Refusal("holds only tables or spectra, or is cut off before its image; choose a FITS image")
        yield unit, stream


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    decoded = read_planes(file, lambda shape: check_size(shape[-1], shape[-2]), whole=False)
    planes = decoded.samples.reshape(-1, *decoded.samples.shape[-2:])
    decoded.samples = planes[0] if len(planes) == 1 else np.moveaxis(planes, 0, 2)
    return decoded


def read_planes(file: BinaryIO, check_shape: Callable[[tuple[int, ...]], None], whole: bool) -> Decoded:
    """The samples have the file's own shape, with the top row first. Of a stack, it is all of them only if `whole`."""
    size = file.seek(0, 2)
    with first_image(file) as (unit, stream):
        check_shape(unit.shape)
        header, place, planes = _printable(unit.header), unit.fileinfo(), unit.shape[:-2]
        end = place["datLoc"] + place["datSpan"]
        if stream is file and size <= end - _BLOCK:
            raise Refusal(CUT_OFF)
        is_colour, is_stack = math.prod(planes) == 3, math.prod(planes) not in (1, 3) and not whole
        fails_sum = not is_stack and not isinstance(unit, fits.CompImageHDU) and unit.verify_datasum() == 0
        samples = _with_blanks_as_nan(unit.section[(0,) * len(planes)] if is_stack else unit.data, header)
        before, after = _bytes_of(stream, 0, place["hdrLoc"]), _bytes_of(stream, end, None)

    bottom_up = str(header.get("ROWORDER", "")).upper() != "TOP-DOWN"
    decoded = Decoded(samples[..., ::-1, :] if bottom_up else samples, is_from_instrument=True, stated=_stated(header))
    if before is None or after is None:
        before, after = b"", b""
        decoded.dropped.append("other extensions, which are over 1 GB")
    if len(sound := _whole_units(after)) < len(after.rstrip(b"\0")):
        decoded.dropped.append("last extension, which is cut off or damaged")
    after = sound
    if fails_sum:
        decoded.notes.append(damage("its values do not match its DATASUM"))
    decoded.fits = FitsParts(before, _text(header), after, bottom_up, str(header.get("BUNIT", "")))
    if is_stack:
        decoded.notes.append(FIRST_FRAME)
    if b"XTENSION= 'IMAGE" in after or b"ZIMAGE  =" in after:
        decoded.notes.append("Only the file's first image is deblurred; a saved FITS file has the others unchanged.")
    if "BAYERPAT" in header and not is_colour:
        decoded.notes.append(_MOSAIC)
    return decoded


def _stated(header: fits.Header) -> Stated:
    """GAIN alone is often a camera's setting, and no count of electrons."""

    def number(*names: str) -> float | None:
        values = (header.get(name) for name in names)
        return next((float(each) for each in values if type(each) in (int, float) and 0 < each < 1e9), None)

    read_noise = number("RDNOISE", "READNOIS", "RON")
    gain = number("EGAIN", "GAIN") if read_noise else number("EGAIN")
    return Stated(gain, number("BLKLEVEL", "BIASLEV", "PEDESTAL"), read_noise)


def _is_picture(shape: tuple[int, ...]) -> bool:
    return len(shape) >= 2 and all(shape)


def _with_blanks_as_nan(samples: Array, header: fits.Header) -> Array:
    """astropy does this itself, but not for unsigned integers, nor before version 8 for a BLANK of 0."""
    if header["BITPIX"] < 0 or not isinstance(header.get("BLANK"), int):
        return samples
    blank = samples == header["BLANK"] * header.get("BSCALE", 1) + header.get("BZERO", 0)
    return np.where(blank, np.float32(np.nan), samples) if blank.any() else samples


def _bytes_of(stream: BinaryIO, start: int, end: int | None) -> bytes | None:
    """Nothing if they are too many to hold."""
    stream.seek(start)
    parts, left = [], _MOST_CARRIED if end is None else min(end - start, _MOST_CARRIED)
    while part := stream.read(min(left, 1 << 24)):
        parts.append(part)
        left -= len(part)
    return b"".join(parts) if sum(map(len, parts)) < _MOST_CARRIED else None


def _whole_units(content: bytes) -> bytes:
    """Extensions, as far as they are whole. The last is padded if that is all that it lacks."""
    stream, end = io.BytesIO(content), 0
    with suppress(Exception):  # on a damaged header, astropy raises errors of every type
        while content.startswith(b"XTENSION", end):
            stream.seek(end)
            header = fits.Header.fromfile(stream)
            if header.data_size < 0 or stream.tell() + header.data_size > len(content):
                break
            end = stream.tell() + header.data_size_padded
    return content[:end].ljust(end, b"\0")


def _printable(header: fits.Header) -> fits.Header:
    """A copy with spaces for tabs and the like, which astropy will read but not write."""
    images = (card._image or card.image for card in header.cards)  # `image` would raise on such a card
    return fits.Header.fromstring(re.sub("[^ -~]", " ", "".join(images)))


def _text(header: fits.Header) -> str:
    for card in header.cards:
        card.verify("silentfix+ignore")
    return str(header.tostring())


def write(file: BinaryIO, samples: Array, picture: Picture, quality: int) -> None:
    planes = np.moveaxis(samples, 2, 0) if samples.ndim == 3 else samples
    write_planes(file, planes, picture.fits or FitsParts(b"", "", b"", True, ""), picture.history)


def write_planes(file: BinaryIO, data: Array, parts: FitsParts, history: str) -> None:
    """`data` ends with the rows, from the top, and the columns."""
    header = fits.Header.fromstring(parts.header)
    was_summed = "CHECKSUM" in header
    data = data[..., ::-1, :] if parts.bottom_up else data
    # Spare axes keep their place, since the WCS counts them.
    planes = [header[f"NAXIS{axis}"] for axis in range(header.get("NAXIS", 0), 2, -1)]
    if math.prod(planes) == math.prod(data.shape[:-2]) or data.ndim == 2:
        data = data.reshape(*(planes if data.ndim > 2 else [1] * len(planes)), *data.shape[-2:])
    for keyword in _OUTDATED:
        header.remove(keyword, ignore_missing=True, remove_all=True)
    told = f"{program()}: " + (f"deblurred; {history}" if history else "saved")
    told = unicodedata.normalize("NFKD", told.replace("×", "x").replace("°", " deg"))
    for line in textwrap.wrap("".join(each for each in told if " " <= each <= "~"), 72):
        header.add_history(line)

    unit = (fits.ImageHDU if parts.before else fits.PrimaryHDU)(np.ascontiguousarray(data), header)
    if parts.after and not parts.before:
        unit.header.set("EXTEND", True, after=f"NAXIS{data.ndim}")
    content = io.BytesIO()
    units = fits.HDUList([fits.PrimaryHDU(), unit] if parts.before else [unit])
    units.writeto(content, output_verify="silentfix+ignore", checksum=was_summed)
    file.writelines([parts.before, content.getbuffer()[_BLOCK if parts.before else 0 :], parts.after])
