"""Every method, by its public name."""

from .classical import richardson_lucy, tv, wiener
from .contract import Method
from .papers import direct, uncertain
from .structured import method as structured

METHODS: dict[str, Method] = {
    "structured": structured.METHOD,
    "direct": direct.METHOD,
    "uncertain": uncertain.METHOD,
    "tv": tv.METHOD,
    "wiener": wiener.METHOD,
    "richardson-lucy": richardson_lucy.METHOD,
}
