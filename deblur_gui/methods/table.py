"""Every method, by its public name."""

from . import direct, richardson_lucy, structured, tv, uncertain, wiener
from .contract import Method

METHODS: dict[str, Method] = {
    "structured": structured.METHOD,
    "direct": direct.METHOD,
    "uncertain": uncertain.METHOD,
    "tv": tv.METHOD,
    "wiener": wiener.METHOD,
    "richardson-lucy": richardson_lucy.METHOD,
}
