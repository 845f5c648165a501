"""The selection: of all the candidates, and of leaving the photo alone, take the best lower confidence bound."""

from dataclasses import replace
from typing import NamedTuple

from scipy import special

from ..blur.model import Blur

CAUTION = 1.0
"""A bound lies so many standard deviations under the predicted gain. This was set on real photos."""

ALONE = 0.0
"""The bound of leaving the photo alone, in dB."""

NAMED, MEASURED = 0.3, 1.5
"""A named shape is worth the first, in dB, beside a free-form kernel, since it lands on the sliders. A kernel that
was measured from stars is worth the second, since it is no guess."""

HELPS, CLEAR = 0.5, 2.0
"""A blur helps if it gains the first, in dB. A gain is clear if its bound is over the second."""


class Prediction(NamedTuple):
    """In dB. A result whose SSIM falls counts as a loss, whatever its PSNR."""

    gain: float
    deviation: float

    @property
    def chance(self) -> float:
        """That it helps."""
        return float(special.ndtr((self.gain - HELPS) / self.deviation))


class Scored(NamedTuple):
    blur: Blur
    prediction: Prediction

    @property
    def bound(self) -> float:
        return self.prediction.gain - CAUTION * self.prediction.deviation

    @property
    def is_safe(self) -> bool:
        return self.bound > ALONE

    @property
    def rank(self) -> tuple[bool, float]:
        """Higher is better. A name never makes a candidate safe."""
        worth = NAMED if self.blur.shape != "shake" else MEASURED if "stars" in self.blur.parameters else 0
        return self.is_safe, self.bound + worth

    @property
    def outlook(self) -> str:
        return "clear" if self.bound > CLEAR else "modest" if self.is_safe else "gamble"


def selected(scored: list[Scored], alone: Blur, wants_field: bool = False) -> Blur:
    """The best candidate, or else `alone`. Its alternatives are the others, the likeliest first."""
    ranked = sorted(
        scored, key=lambda each: (wants_field and each.is_safe and bool(each.blur.field), each.rank), reverse=True
    )
    blurs = [replace(each.blur, confidence=each.prediction.chance, outlook=each.outlook) for each in ranked]
    if ranked and ranked[0].is_safe:
        best, *others = blurs
        others = [replace(each, confidence=min(each.confidence, best.confidence)) for each in others]
    else:
        best, others = alone, blurs
    return replace(best, alternatives=tuple(sorted(others, key=lambda each: -each.confidence)))
