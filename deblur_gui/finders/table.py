"""Every finder, by its public name."""

from .contract import Finder
from .one_click import auto
from .papers import adaptive, coupled, union
from .spectrum import bands
from .stars import stacking

FINDERS: dict[str, Finder] = {
    "auto": auto.FINDER,
    "uniform": auto.UNIFORM_FINDER,
    "field": auto.FIELD_FINDER,
    "spectrum": bands.FINDER,
    "edges": auto.EDGES_FINDER,
    "stars": stacking.FINDER,
    "union": union.FINDER,
    "adaptive": adaptive.FINDER,
    "coupled": coupled.FINDER,
}
