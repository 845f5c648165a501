"""The Wiener filter, for a scene whose power falls as the square of the frequency (Wiener, 1949).

For the photo y and the kernel k, it minimises  |y - k * x|^2 + damping * (noise / g)^2 * |grad x|^2,  where g is the
scene's typical gradient, measured from the photo.
"""

from dataclasses import dataclass

from ...utils.settings import setting
from ..contract import Method, Plane, Problem, Solver, Steps

_FINE_DETAIL = 0.75
"""Real scenes have a little less fine detail than their coarse detail implies."""

_CHROMA_DETAIL = 0.3

_PASSES = {"fast": 10, "standard": 30, "best": 90}
"""The filter is one step; the passes only settle the unobserved margin."""


@dataclass(frozen=True)
class Settings:
    damping: float = setting(1.0, "Damping", "1 suits the noise level; 0 is the bare inverse filter", 0, 10)


def prepare(problem: Problem) -> Solver:
    gradient = _FINE_DETAIL * problem.gradient()

    def solve(plane: Plane) -> Steps:
        canvas = plane.canvas(problem.kernel)
        penalty = (problem.noise / gradient / (_CHROMA_DETAIL if plane.is_chroma else 1)) ** 2 * canvas.gradient_power()
        passes = _PASSES["fast" if plane.is_chroma else problem.quality]
        for done in range(0, passes, 5):
            # A firm prior carries the photo into the margin in far fewer passes, so start with one.
            canvas.solve(penalty * 100 ** max(1 - 1.5 * done / passes, 0), passes=5, hasten=True)
            yield done / passes, None
        yield 1.0, canvas.solve(problem.settings.damping * penalty + 1e-10)[canvas.frame]

    return solve


METHOD = Method("Wiener", "One linear filter. Quick, with some grain and ringing.", prepare, Settings)
