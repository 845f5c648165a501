"""Every finder, by its public name."""

from . import auto, edges, papers, spectrum
from .contract import Finder

FINDERS: dict[str, Finder] = {"auto": auto.FINDER, "spectrum": spectrum.FINDER, "edges": edges.FINDER, **papers.FINDERS}
