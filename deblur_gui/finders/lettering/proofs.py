"""Trying a candidate on the lettering, and measuring how much like print the result is, for the judge of pages."""

import numpy as np

from ...arrays import Array
from ...blur.kernels import convolve_valid, point, spread, trimmed
from ...blur.scaling import reduced_kernel
from ..edges.scoring import Scorer, looks
from ..edges.tracing import STEP
from ..one_click.candidates import Candidate
from ..one_click.sharpness import Sharpness, spread_of
from ..pyramid import View, slopes_of
from .inking import POLISHING, Lettering, coded, levels, noise_of, two_toned

_VIEW, _WIDEST, _WIDEST_SPREAD = 224, 48, 12
"""A candidate is tried on a view of about this side, at the finest scale at which it is no wider than the others."""

_TINY = 1e-7


class Proofs:
    """Measures candidates on one photo."""

    def __init__(self, lettering: Lettering, sharpness: Sharpness) -> None:
        self._lettering, self._sharpness = lettering, sharpness
        self._stages: dict[float, tuple[View, Scorer, Array]] = {}

    def _stage(self, scale: float) -> tuple[View, Scorer, Array]:
        """The view at a scale, with its measures when no blur is undone."""
        if scale not in self._stages:
            view = self._lettering.view(scale, _VIEW)
            scorer = Scorer(view, _WIDEST // 2)
            self._stages[scale] = view, scorer, np.array([scorer.surprise(point()), *_print_likeness(view.pixels)])
        return self._stages[scale]

    def as_it_is(self) -> Array:
        """The inputs of the judge's chance that the lettering is sharp."""
        seen = self._sharpness.at_usual_size(self._lettering.photo.shape)
        return np.array([1, *np.log([seen.least, seen.typical]), *self._stage(self._lettering.photo.finest)[2][1:]])

    def features(self, candidate: Candidate) -> Array:
        """The judge's inputs. Their order and meaning are part of its weights."""
        blur = candidate.blur
        excess = max(max(trimmed(blur.kernel, 0.02).shape) / _WIDEST, spread(blur.kernel) / _WIDEST_SPREAD, 1)
        scale = min(float(STEP ** -np.ceil(np.log(excess) / np.log(STEP))), self._lettering.photo.finest)
        (view, scorer, before), kernel = self._stage(scale), reduced_kernel(blur.kernel, 1 / scale)
        positive, noise = np.maximum(kernel, 0) / np.maximum(kernel, 0).sum(), noise_of(view, kernel)
        rim = min(max(kernel.shape) // 3 + 2, min(view.pixels.shape) // 6)
        inner, whole = np.s_[rim:-rim, rim:-rim] if rim else np.s_[:, :], coded(view, kernel, noise)
        printed = two_toned(whole, POLISHING.ramp)
        again = convolve_valid(np.pad(printed, [(side // 2,) * 2 for side in kernel.shape], "edge"), kernel)
        after = np.array([scorer.surprise(kernel), *_print_likeness(whole[inner])])
        photo, ink = view.pixels[inner], whole[inner]
        return np.array(
            [
                *after[1:],
                *(after - before),
                _unexplained(photo, printed[inner]) - _unexplained(ink, printed[inner]),
                _unexplained(photo, again[inner]),
                _unexplained(slopes_of(photo), slopes_of(again[inner])),
                np.log(np.var(ink - photo) / (ink.var() + _TINY) + 1e-3),
                *np.log([noise, spread(positive) + 0.3, self._sharpness.typical * scale]),
                *looks(positive),
                candidate.bands,
                candidate.is_perfected,
                *(blur.shape == name for name in ("motion", "defocus", "gaussian")),
            ],
            np.float32,
        )


def _unexplained(seen: Array, model: Array) -> float:
    """The log of the share of one array's variance that no multiple of the other explains."""
    seen, model = seen - seen.mean(), model - model.mean()
    return float(np.log(1.002 - np.vdot(seen, model) ** 2 / (np.vdot(seen, seen) * np.vdot(model, model) + _TINY)))


def _print_likeness(ink: Array) -> list[float]:
    """How near to two tones the ink is, how clean its paper, how dark, and how crisp."""
    paper, full = levels(ink)
    shares = (ink - paper) / full
    steepness = np.hypot(*slopes_of(shares))
    return [
        _unexplained(ink, two_toned(ink, POLISHING.ramp)),
        np.log(np.mean(np.minimum(shares, 0) ** 2) + 1e-5),
        np.mean((shares > 0.1) & (shares < 0.4)) / (np.mean(shares > 0.4) + 0.01),
        np.log(shares.clip(0).mean() + 0.01),
        np.log(full + 0.01),
        np.log(np.quantile(steepness, 0.98) + 0.01),
        np.log(steepness.mean() / (np.sqrt(np.mean(steepness**2)) + _TINY) + 0.01),
        spread_of(0.9 - 0.7 * shares),
    ]
