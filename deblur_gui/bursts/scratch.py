"""Registered frames wait in a temporary file, so that memory does not grow with their number."""

import tempfile
import threading
from contextlib import AbstractContextManager

import numpy as np

from ..utils.arrays import Array, Region
from ..utils.errors import FileError

_TYPE = np.dtype(np.float16)
"""Its rounding is under a twentieth of a grey level, and it has NaN for what a frame does not show."""


class Scratch(AbstractContextManager["Scratch"]):
    """Frames of one shape, by number, with white at about 1. Threads may share it."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self._lock = shape, threading.Lock()
        self._places: dict[int, int] = {}
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (this object is its context manager)

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def put(self, number: int, pixels: Array) -> None:
        stored = pixels.clip(np.finfo(_TYPE).min, np.finfo(_TYPE).max).astype(_TYPE)
        with self._lock:
            self._file.seek(self._places.setdefault(number, len(self._places) * stored.nbytes))
            try:
                stored.tofile(self._file)
            except OSError as error:
                raise FileError(
                    f"There is no room for the frames in the temporary folder “{tempfile.gettempdir()}”; free some."
                ) from error

    def get(self, number: int, region: Region | None = None) -> Array:
        """A region of a frame, which may reach beyond it. It is NaN there."""
        region = region or Region.whole(self.shape)
        part = region.overlap(Region.whole(self.shape))
        pixels = np.full((*region.shape, *self.shape[2:]), np.nan, np.float32)
        with self._lock:
            stored = np.memmap(self._file, _TYPE, "r", self._places[number], self.shape)
        pixels[part.inside(region).slices] = stored[part.slices]
        return pixels
