"""Blurring by a field, and undoing it, with one operator over the whole frame.

With a weight ``w`` that falls linearly from each kernel's place to its neighbours', the operator and its adjoint are::

    H x = sum(w (k * x))        H' y = sum(flipped(k) * (w y))

Each term needs only a window round its kernel's place, so it costs a small FFT (Nagy and O'Leary, 1998; Hirsch, Sra,
Schölkopf and Harmeling, "Efficient filter flow", 2010). The weights sum to 1, so there are no seams.
"""

from itertools import product

import numpy as np
from scipy import fft

from ..utils.arrays import Array
from .canvas import Canvas
from .field import Field
from .kernels import transfer

_INVERSE_REACH = 8
"""An inverse filter reaches further than its kernel. A window has half a kernel's width and this much more to spare."""

_DISAGREEMENT = 0.07
"""The curvature of a window is raised by this share of its kernel's squared difference from its neighbours'."""


class Windowed:
    """A field's operator on a periodic canvas of this `shape`, which has the field's photo at its top left.

    Attributes:
        window: The shape of each window.
        transfer: The half spectrum of each window's kernel, stacked.
    """

    def __init__(self, field: Field, shape: tuple[int, ...]) -> None:
        self.shape = shape
        # The first half of the margin lies beyond the photo's far side, and the rest wraps round to before it.
        self._lead = [(size - side) // 2 for size, side in zip(shape, field.shape, strict=True)]
        self._spare = [3 * side // 4 + _INVERSE_REACH for side in field.kernels.shape[2:]]
        spans = [self._spans(field, axis) for axis in (0, 1)]
        self.window = tuple(
            fft.next_fast_len(max(len(weights) for _, _, weights in each) + 2 * spare, real=True)
            for each, spare in zip(spans, self._spare, strict=True)
        )
        self._starts = [[start for _, start, _ in each] for each in spans]
        self._parts = [
            (np.s_[top : top + len(down), left : left + len(across)], np.outer(down, across))
            for (_, top, down), (_, left, across) in product(*spans)
        ]
        kernels = (field.kernels[row, column] for (row, _, _), (column, _, _) in product(*spans))
        self.transfer = np.stack([transfer(each, self.window) for each in kernels])

    def _spans(self, field: Field, axis: int) -> list[tuple[int, int, Array]]:
        """For each row or column of kernels that counts on this canvas: its number, its first pixel, its weights."""
        shares = field.shares(axis, np.arange(self.shape[axis]) - self._lead[axis])
        reached = [np.flatnonzero(each) for each in shares]
        return [(n, int(at[0]), shares[n, at[0] : at[-1] + 1]) for n, at in enumerate(reached) if at.size]

    def _pixels(self, axis: int) -> list[Array]:
        """The canvas's rows, or columns, that each window covers."""
        first = -self._lead[axis] - self._spare[axis]
        return [(start + first + np.arange(self.window[axis])) % self.shape[axis] for start in self._starts[axis]]

    def _inner(self, weights: Array) -> tuple[slice, slice]:
        (top, left), (height, width) = self._spare, weights.shape
        return np.s_[top : top + height, left : left + width]

    def disagreement(self) -> Array:
        """For each window, the squared differences between its half spectrum and its neighbours', summed."""
        grid = self.transfer.reshape(*map(len, self._starts), *self.transfer.shape[1:])
        total = np.zeros(grid.shape, np.float32)
        for axis in (0, 1):
            steps, along = np.abs(np.diff(grid, axis=axis)).swapaxes(0, axis) ** 2, total.swapaxes(0, axis)
            along[1:] += steps
            along[:-1] += steps
        return total.reshape(self.transfer.shape)

    def spectra(self, plane: Array) -> Array:
        """The half spectrum of each window."""
        bands = (plane.take(rows, 0) for rows in self._pixels(0))
        columns = self._pixels(1)
        return np.stack([fft.rfft2(band.take(each, 1)) for band in bands for each in columns])

    def blended(self, spectra: Array) -> Array:
        """The weighted sum of the windows with these half spectra, which are overwritten."""
        total = np.zeros(self.shape, np.float32)
        for spectrum, (place, weights) in zip(spectra, self._parts, strict=True):
            rows, columns = self._inner(weights)
            window = fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True)[rows], self.window[1], axis=1)
            total[place] += weights * window[:, columns]
        return np.roll(total, (-self._lead[0], -self._lead[1]), (0, 1))

    def blurred(self, plane: Array) -> Array:
        """``H plane``."""
        return self.blended(self.spectra(plane) * self.transfer)

    def adjoint(self, plane: Array) -> Array:
        """``H' plane``."""
        rolled, total = np.roll(plane, self._lead, (0, 1)), np.zeros(self.shape, np.float32)
        covered = product(self._pixels(0), self._pixels(1))
        for (place, weights), gain, (rows, columns) in zip(self._parts, self.transfer, covered, strict=True):
            window = np.zeros(self.window, np.float32)
            window[self._inner(weights)] = weights * rolled[place]
            window = fft.irfft2(fft.rfft2(window) * gain.conj(), self.window)
            # A window may be larger than the canvas, and cover a pixel twice.
            for top, left in product(range(0, len(rows), self.shape[0]), range(0, len(columns), self.shape[1])):
                down, across = slice(top, top + self.shape[0]), slice(left, left + self.shape[1])
                total[np.ix_(rows[down], columns[across])] += window[down, across]
        return total


class FieldCanvas(Canvas):
    """A `Canvas` for a field. Its spectra are stacks, with one for each window, so that filters differ by place too."""

    def __init__(
        self, blurred: Array, field: Field, clipped: Array | None = None, multiple: int = 1, mask: Array | None = None
    ) -> None:
        self._field = field
        super().__init__(blurred, field.kernels[0, 0], clipped, multiple, mask)
        self._curvature = self.power + np.float32(_DISAGREEMENT) * self._windowed.disagreement()

    def _transformed(self, kernel: Array) -> tuple[Array, tuple[int, ...]]:
        self._windowed = Windowed(self._field, self.shape)
        return self._windowed.transfer, self._windowed.window

    def spectrum(self, plane: Array) -> Array:
        return self._windowed.spectra(plane)

    def image(self, spectrum: Array) -> Array:
        return self._windowed.blended(spectrum)

    def misfit(self, spectrum: Array) -> Array:
        return self.spectrum(self.values - self.image(spectrum * self.transfer))

    def towards(self, target: Array, penalty: Array, passes: int) -> Array:
        """A Newton step on ``|H x - photo|² + penalty |x - target|²`` from the target.

        The residual comes from the exact operator. Only the inverse of the curvature is taken window by window,
        which would overshoot at frequencies that one kernel stops and its neighbour passes, were they not damped.
        """
        gain = 1 / (self._curvature + penalty)
        seen = self._windowed.blurred(target)
        response = self._on_canvas((1 - self.power * gain).max(0))
        for _ in self._passes(passes):
            self._improve(seen + self.image(self.spectrum(self.values - seen) * (gain * self.power)), response)
        return target + self.image(self.spectrum(self.values - seen) * (gain * self._adjoint))

    def _on_canvas(self, spectrum: Array) -> Array:
        """A window's half spectrum, at the nearest to each of the whole canvas's frequencies."""
        rows = np.rint(fft.fftfreq(self.shape[0]) * self.period[0]).astype(int)
        columns = np.rint(fft.rfftfreq(self.shape[1]) * self.period[1]).astype(int)
        return spectrum[np.ix_(rows, np.minimum(columns, spectrum.shape[1] - 1))]


def blur_by(field: Field, plane: Array) -> Array:
    """A plane of the field's shape, blurred. The scene is taken to go on beyond the frame as its mirror image."""
    margins = [(side // 2, side // 2) for side in field.kernels.shape[2:]]
    canvas = np.roll(np.pad(plane, margins, "symmetric"), [-each for each, _ in margins], (0, 1))
    return Windowed(field, canvas.shape).blurred(canvas)[: plane.shape[0], : plane.shape[1]]
