"""What each round of the default solver does.

The default dictionary has schedules of its own, which `training/tuning.py` fits together with its atoms. The general
schedules serve other dictionaries, fields and chroma, and were set by a search for the best PSNR on unseen photos.
"""

import functools
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from ...sparse.dictionary import Dictionary
from ...sparse.storage import bundled
from ...sparse.subsets import whole_of
from ...utils.bundle import read_resource

REFERENCE_NOISE, REFERENCE_SHARE = 2.5 / 255, 0.3
"""A round's `sigma` is for this noise, and for a blur that leaves the photo this share of the spectrum."""

_STORED = {"penalty": "pull", "relaxation": "overshoot", "dual_step": "memory"}
"""The keys in schedules.json. Every later stage of training records that file's hash, so it is not edited."""


@dataclass(frozen=True)
class Round:
    """One FFT step and one dictionary step.

    Attributes:
        layers: How many patches cover a pixel.
        rank: How many atoms of each group a patch is measured against, to choose its group.
        passes: How many times, at most, the unobserved pixels are predicted. See `Canvas.towards`.
        sigma: The error that the dictionary step removes, in grey levels. More is smoother and more stable.
        noise_power: Sigma grows as this power of the noise; the rest of the noise's effect goes into the penalty.
        penalty: ADMM's penalty: how firmly the FFT step holds to the last estimate, beyond what `sigma` calls for.
        relaxation: How far past the FFT step to go. Near 2 converges soonest; more oscillates.
        dual_step: How much of the round's disagreement is fed to later rounds: ADMM's dual step.
        fade: The share of the dual that is kept. Under 1, errors in the kernel do not pile up.
        weight: The round's share in the running mean, which is the result.
        tilt: The penalty goes as this power of the frequency, since an estimate errs least in its coarse features.
        share_power: Sigma grows as this power of the share of the spectrum where the photo outweighs the penalty.
        choosing, knee, simplicity: As in `Shrinker`.
        similar: The side of the patches that are also filtered together with similar ones, or 0 for none.
        caution, gain, steadying: As in `filter_similar`.
    """

    layers: int
    rank: int
    passes: int
    sigma: float
    noise_power: float
    penalty: float
    relaxation: float
    dual_step: float
    fade: float = 0.72
    weight: float = 0.5
    tilt: float = -0.45
    share_power: float = 0.43
    choosing: float = 0.9
    knee: float = 1.0
    simplicity: float = 1.0
    similar: int = 0
    caution: float = 1.1
    gain: float = 1.3
    steadying: float = 0.0

    @classmethod
    def from_stored(cls, numbers: Mapping[str, Any]) -> "Round":
        return cls(**{each.name: numbers[_STORED.get(each.name, each.name)] for each in fields(cls)})

    def as_stored(self) -> dict[str, Any]:
        return {_STORED.get(name, name): value for name, value in asdict(self).items()}


Schedule = tuple[Round, ...]
Ends = tuple[float, float]


def ramped(
    layers: tuple[int, ...],
    rank: int,
    sigma: Ends,
    penalty: Ends = (0.45, 0.75),
    relaxation: Ends = (2.05, 1.7),
    passes: int = 1,
    similar: int = 0,
) -> Schedule:
    """A schedule whose numbers run evenly from the first round to the last. The last `similar` rounds match patches."""
    count = len(layers)
    columns = (
        np.geomspace(*sigma, count),
        np.linspace(0.75, 0.55, count),
        np.geomspace(*penalty, count),
        np.linspace(*relaxation, count),
        np.linspace(0.55, 0, count),
    )
    return tuple(
        replace(Round(layers[number], rank, passes, *row), similar=6 * (number >= count - similar))
        for number, row in enumerate(np.transpose(columns).tolist())
    )


GENERAL = {
    "fast": ramped((2, 2, 2, 2), 10, (25, 12)),
    "standard": ramped((2, 2, 2, 2, 2, 2, 4, 4), 16, (36, 11.3), (0.78, 0.8), passes=2),
    "best": ramped((4,) * 16, 24, (36, 11.3), (0.78, 0.85), (2.05, 1.6), passes=2, similar=4),
}
CHROMA = {"fast": ramped((1, 2), 6, (22, 14)), "standard": ramped((1, 2, 2), 8, (25, 13)), "best": GENERAL["standard"]}
SKETCH = ramped((1, 1, 2), 8, (25, 12))
CAUTIOUS = ramped((1, 2), 6, (20, 13), (0.6, 0.75))


@functools.cache
def tuned() -> dict[str, Schedule]:
    """The default dictionary's schedule for each quality."""
    stored = json.loads(read_resource("schedules.json"))
    schedules = {name: tuple(map(Round.from_stored, rounds)) for name, rounds in stored.items()}
    # Tuning can afford only two layers. More are a little sharper with the same numbers.
    return schedules | {"best": tuple(replace(each, layers=4) for each in schedules["best"])}


def chosen(dictionary: Dictionary, quality: str) -> Schedule:
    """The schedule for luminance under one kernel."""
    return tuned()[quality] if is_tuned(dictionary) else GENERAL[quality]


def is_tuned(dictionary: Dictionary) -> bool:
    """The default dictionary is known by its numbers, so that a saved copy, or a part, is solved as it is."""
    own, default = whole_of(dictionary).variances, bundled("groups").variances
    return own is not None and default is not None and np.array_equal(own, default)
