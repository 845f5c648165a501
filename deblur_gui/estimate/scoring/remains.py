"""What undoing a blur will leave, as its trial shows."""

import numpy as np

from ...blur.kernels import spread
from .trials import Outcome, Trial

_CLIPPED, _LIGHTS = 0.985, (0.004, 0.3)
"""Lights have clipped if a share of some window between these is white. More than that is paper or a backdrop."""

_WIDE = 2.5
"""Under a blur with less spread than this, a clipped light leaves no streak to speak of."""

_UNDONE, _DONE = 0.3, 0.06
"""A part has another blur if the finish undid the first share of the solver's change there, and elsewhere under the
second."""


def _withheld(outcome: Outcome) -> float:
    return float(
        np.mean((outcome.finished - outcome.solved) ** 2) / (np.mean((outcome.solved - outcome.photo) ** 2) + 1e-4)
    )


def remains(trial: Trial) -> tuple[str, ...]:
    """As in `Blur`."""
    clipped = [float(np.mean((each.photo > _CLIPPED) & each.known)) for each in trial.outcomes]
    unlit = [_withheld(each) for each, share in zip(trial.outcomes, clipped, strict=True) if share < _LIGHTS[0]]
    has_lights = _LIGHTS[0] < max(clipped) < _LIGHTS[1] and spread(trial.kernel) > _WIDE
    has_part = bool(unlit) and max(unlit) > _UNDONE and np.median(unlit) < _DONE
    return ("lights",) * has_lights + ("part",) * bool(has_part)
