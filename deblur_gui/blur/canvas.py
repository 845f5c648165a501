"""Deconvolution by FFT without assuming anything about what lies beyond the frame.

The photo is laid on a larger, periodic canvas. The margin around it was never observed, so each solve predicts it
from the present estimate (Almeida and Figueiredo, "Deconvolving images with unknown boundaries", 2013).
Masked pixels are treated likewise. So are clipped ones, except that they are at least as bright as they look.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from ..utils.arrays import Array
from .kernels import transfer
from .margin import Margin

_SLACK = 12
"""Margin beyond the kernel's width, so that no patch or gradient joins opposite sides of the photo."""

_STRIDE, _MOMENTUM = 2.0, 0.55
"""How hastened pixels move. They are stable while the stride is under 2 + 2 * momentum."""

_WIDE = 32
"""The margin of a kernel over this many pixels across gains from more than one pass in each solve."""

_FEW_HOLES = 1e-3
"""Masked and clipped pixels are holes. Under this share of a photo, they are specks that one pass fills."""


class Canvas:
    """One blurred plane on its canvas, whose sides are a multiple of `multiple`.

    Attributes:
        values: The photo with the latest prediction of its margin.
        frame: Where the photo lies.
        transfer: The kernel's half spectrum.
        period: The shape of the planes whose half spectra `spectrum` gives.
    """

    def __init__(
        self, blurred: Array, kernel: Array, clipped: Array | None = None, multiple: int = 1, mask: Array | None = None
    ) -> None:
        self.blurred = blurred
        self.frame = slice(0, blurred.shape[0]), slice(0, blurred.shape[1])
        self.values = blurred
        for axis, reach in enumerate(kernel.shape):
            cells = -(-(blurred.shape[axis] + reach + _SLACK) // multiple)
            self.values = _bridged(self.values, axis, multiple * fft.next_fast_len(cells, real=True))
        self.shape = self.values.shape
        self.transfer, self.period = self._transformed(kernel)
        self.power = self.transfer.real**2 + self.transfer.imag**2
        self._adjoint = self.transfer.conj()
        self._clipped = np.nonzero(clipped) if clipped is not None and clipped.any() else None
        self._masked = np.nonzero(mask) if mask is not None and mask.any() else None
        holes = sum(len(each[0]) for each in (self._clipped, self._masked) if each is not None)
        self._has_holes = holes > _FEW_HOLES * blurred.size
        self._settles_at_once = not self._has_holes and max(kernel.shape) <= _WIDE
        self._margin = Margin(blurred.shape)
        self._last: tuple[Array, Array] | None = None
        height, width = blurred.shape
        margin = [np.s_[height:, :], np.s_[:height, width:]]
        self._unobserved = margin if self._masked is None else [*margin, self._masked]
        self._drift: list[Array | float] = [0.0] * len(self._unobserved)

    def _transformed(self, kernel: Array) -> tuple[Array, tuple[int, ...]]:
        return transfer(kernel, self.shape), self.shape

    def towards(self, target: Array, penalty: Array, passes: int) -> Array:
        """The canvas that minimises ``|k * x - photo|² + penalty |x - target|²``, as one of a long run of such solves.

        What was not observed is first predicted anew, in up to so many `passes`.
        """
        gain = 1 / (self.power + penalty)
        response, inverse = penalty * gain, self._adjoint * gain
        prior = (self._observed() if target is self.values else self.spectrum(target)) * response
        for _ in self._passes(passes):
            self._improve(self.image((self._observed() * inverse + prior) * self.transfer), response)
        inverse *= self._observed()
        inverse += prior
        return self.image(inverse)

    def _passes(self, most: int) -> range:
        """One pass is enough, unless the photo has holes or the kernel is wide."""
        return range(min(most, 1) if self._settles_at_once else most)

    def _improve(self, predicted: Array, response: Array) -> None:
        """Move what was not observed towards where it will settle. `response` is for `Margin.moved`."""
        if self._has_holes:
            self._hasten(predicted)
            self.complete(predicted)
        else:
            self.values = self._margin.moved(self.values, predicted, response)
            self._fill_holes(self.values, predicted)

    def _observed(self) -> Array:
        """The spectrum of `values`, which is kept until they are replaced."""
        if self._last is None or self._last[0] is not self.values:
            self._last = self.values, self.spectrum(self.values)
        return self._last[1]

    def solve(self, penalty: Array | float, prior: Array | None = None, passes: int = 1, hasten: bool = False) -> Array:
        """The sharp canvas that fits the photo, under a quadratic prior.

        Its spectrum is ``(conj(transfer) * photo + prior) / (power + penalty)``. To draw the result towards an image,
        give ``prior = penalty * rfft2(image)``. Each pass predicts the margin anew, and with none it is left as it is.
        In a long run of solves that differ little, `hasten` makes it settle sooner.
        """
        gain = 1 / (self.power + np.asarray(penalty, np.float32))
        for _ in range(max(passes, 1)):
            spectrum = self.spectrum(self.values)
            spectrum *= self._adjoint
            if prior is not None:
                spectrum += prior
            spectrum *= gain
            if not passes:
                break
            predicted = self.image(spectrum * self.transfer)
            if hasten:
                self._hasten(predicted)
            self.complete(predicted)
        return self.image(spectrum)

    def _hasten(self, predicted: Array) -> None:
        """Each pass moves the margin only a little of the way, so carry it on by the heavy-ball method."""
        for place, strip in enumerate(self._unobserved):
            self._drift[place] = _STRIDE * (predicted[strip] - self.values[strip]) + _MOMENTUM * self._drift[place]
            predicted[strip] = self.values[strip] + self._drift[place]

    def complete(self, predicted: Array) -> None:
        """Take whatever was not observed from `predicted`, a blurred canvas."""
        known = predicted.copy()
        known[self.frame] = self.blurred
        self._fill_holes(known, predicted)
        self.values = known

    def _fill_holes(self, values: Array, predicted: Array) -> None:
        if self._clipped is not None:
            values[self._clipped] = np.maximum(predicted[self._clipped], self.blurred[self._clipped])
        if self._masked is not None:
            values[self._masked] = predicted[self._masked]

    def filled(self, photo: Array, convert: Callable[[Array], Array] = np.asarray) -> Array:
        """A plane of the photo's shape, with its masked pixels as they have been predicted, and then converted."""
        if self._masked is not None:
            photo = photo.copy()
            photo[self._masked] = convert(self.values[self._masked])
        return photo

    def spectrum(self, plane: Array) -> Array:
        return fft.rfft2(plane)

    def misfit(self, spectrum: Array) -> Array:
        """The spectrum of what the latent image with this `spectrum`, blurred again, leaves unexplained."""
        return self._observed() - spectrum * self.transfer

    def image(self, spectrum: Array) -> Array:
        """The canvas with this half spectrum, which is overwritten."""
        return fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True), self.shape[1], axis=1)

    def gradient_power(self) -> Array:
        """The squared half spectrum of `gradients`."""
        down, across = fft.fftfreq(self.period[0])[:, None], fft.rfftfreq(self.period[1])
        return (4 * np.sin(np.pi * down) ** 2 + 4 * np.sin(np.pi * across) ** 2).astype(np.float32)


def _bridged(plane: Array, axis: int, size: int) -> Array:
    """Lengthen an axis with a ramp from the last pixels round to the first: the first guess at the margin."""
    steps = np.linspace(0, 1, size - plane.shape[axis] + 2, dtype=np.float32)[1:-1]
    last, first = plane.take([-1], axis), plane.take([0], axis)
    return np.concatenate([plane, last + (first - last) * np.expand_dims(steps, 1 - axis)], axis)


def gradients(plane: Array) -> Array:
    """Periodic forward differences, down and across, stacked on a new first axis."""
    slopes = np.empty((2, *plane.shape), plane.dtype)
    for axis in (0, 1):
        np.subtract(np.roll(plane, -1, axis), plane, out=slopes[axis])
    return slopes


def gradients_adjoint(slopes: Array) -> Array:
    """The transpose of `gradients`: minus the divergence."""
    return np.roll(slopes[0], 1, 0) - slopes[0] + np.roll(slopes[1], 1, 1) - slopes[1]
