"""Every finder, by its public name."""

from . import adaptive, auto, coupled, edges, spectrum, union
from .contract import Finder

FINDERS: dict[str, Finder] = {
    "auto": auto.FINDER,
    "spectrum": spectrum.FINDER,
    "edges": edges.FINDER,
    "union": union.FINDER,
    "adaptive": adaptive.FINDER,
    "coupled": coupled.FINDER,
}
