"""Every finder, by its public name."""

from . import auto, papers, spectrum
from .contract import Finder

FINDERS: dict[str, Finder] = {"auto": auto.FINDER, "spectrum": spectrum.FINDER, **papers.FINDERS}
