"""Straight motion and defocus, recognised by the dark bands that they leave in the photo's spectrum."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from ...blur import shapes
from ...blur.kernels import transfer
from ...blur.model import Blur
from ...blur.windows import mean_power, sample_windows
from ...utils.arrays import Array
from ...utils.progress import Progress
from ..contract import Finder, Question, Search
from ..photo.pyramid import Pyramid, View
from ..photo.sparsity import surprise
from .contract import TIGHT, Candidate, Evidence

_STAGE = "Looking for motion and defocus"
_WINDOW = 192
_SMALLEST_WINDOW = 32
_FAINTEST = 0.15
"""Bands that match with less confidence than this are seldom those of the blur."""

_VIEW = 1100

_BANDWIDTH = 0.2
"""In cycles a pixel. Above about this, noise and JPEG have filled the bands in."""

_DEPTH = 1e-3
"""No real band is darker than this share of the power."""

_MATCH = (0.25, 0.6)
"""The correlations that count as no confidence and as full confidence."""


class _Bands:
    """The ripple of one view's log spectrum, to which kernels are compared."""

    def __init__(self, pixels: Array) -> None:
        self.side = min(_WINDOW, min(pixels.shape) * 2 // 3) // 16 * 16
        frequency = np.hypot(fft.fftfreq(self.side)[:, None], fft.rfftfreq(self.side))
        self._weight = (np.exp(-0.5 * (frequency / _BANDWIDTH) ** 2) * (frequency > 3 / self.side)).astype(np.float32)
        lag = np.minimum(np.arange(self.side), self.side - np.arange(self.side))
        lag_squared = (lag[:, None] ** 2 + lag**2).astype(np.float32)
        # Smoothing a spectrum is tapering its transform.
        self._smear = np.exp(-2 * (np.pi * 0.7 / self.side) ** 2 * lag_squared)
        self._detail = 1 - np.exp(-2 * (np.pi * 4 / _WINDOW) ** 2 * lag_squared)
        self._seen = self._ripple(mean_power(sample_windows(pixels, self.side, 11)) + 1e-12)

    def _filtered(self, spectrum: Array, taper: Array) -> Array:
        return fft.rfft2(fft.irfft2(spectrum, taper.shape) * taper).real

    def _ripple(self, power: Array) -> Array:
        ripple = self._filtered(np.log(power), self._detail)
        ripple = (ripple - np.average(ripple, weights=self._weight**2)) * self._weight
        return ripple / (np.linalg.norm(ripple) + 1e-9)

    def match(self, kernel: Array) -> float:
        """The correlation of the kernel's bands with the photo's."""
        power = self._filtered(np.abs(transfer(kernel, self._smear.shape)) ** 2, self._smear)
        return float(np.vdot(self._seen, self._ripple(np.maximum(power, 0) + _DEPTH)))

    def echoes(self, longest: float, count: int = 6) -> list[tuple[float, float]]:
        """Likely lengths and angles of motion: a streak leaves a dip in the cepstrum as far out as it is long."""
        cepstrum = fft.fftshift(fft.irfft2(self._seen * self._weight, self._smear.shape))
        down, across = np.indices(cepstrum.shape) - self.side // 2
        length = np.hypot(down, across)
        dips = (cepstrum == ndimage.minimum_filter(cepstrum, 3)) & (down <= 0) & (length >= 3) & (length <= longest)
        deepest = np.argsort(cepstrum[dips], kind="stable")[:count]
        angle = np.degrees(np.arctan2(-down, across))
        return list(zip(length[dips][deepest].tolist(), angle[dips][deepest].tolist(), strict=True))


def _motion(bands: _Bands, longest: float, tick: Callable[[], None]) -> tuple[float, float, float]:
    def match(streak: tuple[float, float]) -> float:
        tick()
        return bands.match(shapes.motion(*streak))

    length, angle = max(bands.echoes(longest) or [(3.0, 0.0)], key=match)
    for step in (1.0, 0.5, 0.25):
        turn = np.degrees(step / length)
        nearby = [(max(length + i * step, 2), angle + j * turn) for i in (0, -1, 1) for j in (0, -1, 1)]
        length, angle = max(nearby, key=match)
    return match((length, angle)), length, angle


def _defocus(bands: _Bands, widest: float, tick: Callable[[], None]) -> tuple[float, float]:
    def match(radius: float) -> float:
        tick()
        return bands.match(shapes.defocus(radius))

    radius = max(np.geomspace(1.5, max(widest / 2, 1.5), 60).tolist(), key=match)
    radius = max((radius * np.linspace(0.96, 1.04, 9)).tolist(), key=match)
    return match(radius), radius


def banded_blurs(photo: Pyramid, size: int | None, progress: Progress) -> list[Blur]:
    """The best motion and the best defocus, likeliest first. Confidence says how well the bands match."""
    reductions = [n for n in (1, 2, 4) if min(photo.shape) >= (1.5 * _SMALLEST_WINDOW if n == 1 else n * 2 * _WINDOW)]
    reductions = [n for n in reductions if n * photo.finest > 0.7] or reductions[-1:]  # grain has bands of its own
    motions, discs = [], []
    for done, reduction in enumerate(reductions):

        def tick(fraction: float = done / len(reductions)) -> None:
            progress(_STAGE, fraction, None)

        tick()
        bands = _Bands(photo.view(1 / reduction, _VIEW).pixels)
        widest = min(0.4 * bands.side, (size or np.inf) / reduction)
        match, length, angle = _motion(bands, widest, tick)
        motions.append((match, min(length * reduction, 300), angle))
        match, radius = _defocus(bands, min(widest, bands.side / 3), tick)
        discs.append((match, min(radius * reduction, 100)))
    if not reductions:
        return []
    (motion_match, length, angle), (disc_match, radius) = max(motions), max(discs)
    found = [
        (motion_match, Blur.of("motion", length=round(length, 1), angle=round(angle % 180, 1))),
        (disc_match, Blur.of("defocus", radius=round(radius, 2))),
    ]
    found.sort(key=lambda pair: -pair[0])
    return [replace(blur, confidence=float(np.interp(match, _MATCH, (0, 1)))) for match, blur in found]


def _tried_one_by_one(view: View, size: int, progress: Progress) -> list[Blur]:
    """The discs and the line that explain a view best, of all up to `size`. It is quick only on a tiny view."""

    def costs(blurs: list[Blur]) -> Array:
        progress(_STAGE, 0.0, None)
        return np.array([surprise(view.pixels, blur.kernel, size // 4) for blur in blurs])

    def line(length: float, angle: float) -> Blur:
        return Blur.of("motion", length=round(float(np.clip(length, 2, size)), 1), angle=round(angle % 180, 1))

    discs = [Blur.of("defocus", radius=round(each, 2)) for each in np.geomspace(1.5, size / 2.5, 16).tolist()]
    lines = [line(length, angle) for length in np.geomspace(4, size, 8).tolist() for angle in np.arange(8) * 22.5]
    for step in (0.14, 0.07, 0.035, 0):
        best = lines[costs(lines).argmin()]
        length, angle = best.value("length"), best.value("angle")
        lines = [line(length * (1 + i * step), angle + 70 * j * step) for i in (0, -1, 1) for j in (0, -1, 1)]
    by_radius = costs(discs)
    dips = [n for n in np.argsort(by_radius).tolist() if by_radius[n] == by_radius[max(n - 1, 0) : n + 2].min()]
    return [*(discs[n] for n in dips[:3]), best]


def propose(evidence: Evidence, progress: Progress) -> list[Candidate]:
    """The line and the disc whose bands show. A tight crop's spectrum is too coarse, so there each is simply tried."""
    photo, size = evidence.photo, evidence.size
    if min(photo.shape) < TIGHT:
        return [Candidate("spectrum", each) for each in _tried_one_by_one(photo.view(1, 2 * TIGHT), size, progress)]
    found = banded_blurs(photo, size, progress)
    return [Candidate("spectrum", each, each.confidence) for each in found if each.confidence > _FAINTEST]


def _find(question: Question, progress: Progress) -> Blur:
    found = banded_blurs(Pyramid(question.image, progress, question.mask), question.size, progress)
    if not found or not found[0].confidence:
        return replace(Blur.unknown(), alternatives=tuple(found))
    progress(_STAGE, 1.0, Search(kernel=found[0].kernel))
    return replace(found[0], alternatives=tuple(found[1:]))


FINDER = Finder(
    "Motion or defocus",
    "Measures straight motion or a missed focus from the dark bands in the photo's spectrum. Very quick.",
    _find,
)
