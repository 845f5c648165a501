"""Tone curves. A lens blurs light, and the camera then stores a curve of it."""

from dataclasses import dataclass

import numpy as np

from ..utils.arrays import Array

_OFFSET, _TOE, _POWER = 0.055, 0.04, 2.4
"""The constants of sRGB. Under the toe the curve is a straight line, which goes on below zero."""


@dataclass(frozen=True)
class ToneCurve:
    """A curve like sRGB's, bent by an `amount`: 0 is a straight line, and 1 is sRGB. Black and white stay in place."""

    amount: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.amount)

    @property
    def gamma(self) -> float:
        return 1 + (_POWER - 1) * self.amount

    def to_light(self, values: Array) -> Array:
        """The light that was stored as these values."""
        if not self:
            return values
        _, slope, black = self._toe()
        raised = _raised((np.maximum(values, _TOE) + _OFFSET) / (1 + _OFFSET), self.gamma)
        return (raised + slope * np.minimum(values - _TOE, 0) - black) / (1 - black)

    def from_light(self, light: Array) -> Array:
        """The inverse of `to_light`."""
        if not self:
            return light
        knee, slope, black = self._toe()
        raised = light * (1 - black) + black
        above = (1 + _OFFSET) * _raised(np.maximum(raised, knee), 1 / self.gamma) - _OFFSET
        return above + np.minimum(raised - knee, 0) / slope

    def slope(self, values: Array) -> Array:
        """The derivative of `to_light`: how much light one step of the stored value is worth."""
        base = (np.maximum(values, _TOE) + _OFFSET) / (1 + _OFFSET)
        return self.gamma / (1 + _OFFSET) / (1 - self._toe()[2]) * _raised(base, self.gamma - 1)

    def _toe(self) -> tuple[float, float, float]:
        """The plain power's value and slope at the toe, and the value that its tangent there has at black."""
        knee = ((_TOE + _OFFSET) / (1 + _OFFSET)) ** self.gamma
        slope = self.gamma * knee / (_TOE + _OFFSET)
        return knee, slope, knee - slope * _TOE


STRAIGHT, SRGB = ToneCurve(0.0), ToneCurve(1.0)


def _raised(base: Array, power: float) -> Array:
    return np.exp(power * np.log(base))  # several times quicker than NumPy's power
