"""An experiment for the method of Perrone, Ravichandran, Vidal and Favaro, 2012."""

from functools import partial

import numpy as np

from ...blur import shapes
from ...blur.kernels import rescaled
from ...blur.model import Blur
from ...restore.papers.uncertain import AS_PRINTED
from ..simulation.trial import simulate
from .experiment import PHOTOS, STRUCTURED, TOTAL_VARIATION, Case, Paper, Row, middle_of, tuned

_PICTURES = (*PHOTOS, "brick")


def rough_case(stretch: float, speckle: float, picture: str, seed: int) -> Case:
    """A shaken photo, with a kernel that is `stretch` times too long, and whose taps are off by a share `speckle`."""
    kernel = shapes.shake(13, len(_PICTURES) * seed + _PICTURES.index(picture))
    rough = rescaled(kernel, stretch)
    rough = rough * np.random.default_rng(seed).lognormal(0, speckle, rough.shape)
    trial = simulate(middle_of(picture, 144)[0], kernel, 1 / 255, seed=seed)
    return Case(trial, Blur(kernel), seed, given=Blur.free(rough))


UNCERTAIN = Paper(
    "Perrone: an uncertain kernel",
    "A photo under a 13 px shake, with noise 1, is restored with a kernel that is 10% too long and speckled. "
    "Every method has its best strength.",
    "The paper's summary gives no experiment and no figures, so this one is ours.",
    "psnr",
    _PICTURES,
    partial(rough_case, 1.1, 0.3),
    (
        Row(TOTAL_VARIATION, tuned("tv")),
        STRUCTURED,
        Row("As printed", tuned("uncertain", AS_PRINTED), "overall better"),
        Row("As printed, without matching", tuned("uncertain", AS_PRINTED | {"matching": "off"})),
        Row("As printed, without pruning", tuned("uncertain", AS_PRINTED | {"prune": False})),
        Row("With our additions", tuned("uncertain")),
        Row("Ours, without the doubt", tuned("uncertain", {"doubt": 0})),
        Row("Ours, without matching", tuned("uncertain", {"matching": "off"})),
        Row("Ours, without matching again", tuned("uncertain", {"rematch": False})),
    ),
    blind=True,
)
