"""The default method: the dictionary's solver (`epll`), and then the finish."""

import math
from dataclasses import dataclass
from functools import partial

from ...blur.kernels import is_point
from ...utils.settings import setting
from ..contract import Finisher, Method, Problem
from . import epll, finish


@dataclass(frozen=True)
class Settings:
    finish: bool = setting(
        True, "Finish", "A small network holds back ripples wherever the blur does not fit. Fast quality leaves it out"
    )


def _finisher(problem: Problem) -> Finisher | None:
    wanted = problem.settings.finish and problem.quality != "fast" and not is_point(problem.kernel)
    # The finish was trained on photos, and counts come out better without it.
    return partial(finish.finished, problem) if wanted and not problem.model.detector else None


def _grid(problem: Problem) -> int:
    assert problem.dictionary is not None
    return math.lcm(finish.STRIDE, problem.dictionary.size)


METHOD = Method(
    "Dictionary",
    "Rebuilds every patch from a dictionary of sharp photos. The best choice for most pictures, with any blur.",
    epll.prepare,
    Settings,
    dictionary="groups",
    kinds=("structured",),
    finisher=_finisher,
    reduces=True,
    takes_field=True,
    takes_camera=True,
    grid=_grid,
)
