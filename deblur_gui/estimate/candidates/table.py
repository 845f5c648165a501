"""Every estimator, by name."""

from . import fields, gentler, lettering, shake, slight, spectrum, stars, streak
from .contract import Proposer, Refiner

PROPOSERS: dict[str, Proposer] = {
    "shake": shake.propose,
    "spectrum": spectrum.propose,
    "lettering": lettering.propose,
    "streak": streak.propose,
    "slight": slight.propose,
    "softness": fields.propose,
    "stars": stars.propose,
}
"""The slowest come first, so that the others fill the cores that those leave."""

SLIGHT = "spectrum", "slight", "softness", "stars"
"""Those of them that are quick. Where the reading of the sharpness shows a slight blur, they are asked first."""

CRISP = ("streak",)
"""Those whose blur can leave a photo full of sharp edges. They are asked even if it reads as plainly sharp."""

RETRIES: dict[str, Proposer] = {"shake": shake.propose_again}
"""For when none of those is promising."""

REFINERS: dict[str, Refiner] = {"turning": fields.refine, "lettering": lettering.refine, "gentler": gentler.refine}

SOURCES = (*PROPOSERS, "turning")
"""What a candidate's source may be. A gentler one keeps that of its origin."""
