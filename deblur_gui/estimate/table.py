"""Every finder, by its public name."""

from . import one_click
from .candidates import spectrum, stars
from .contract import Finder
from .papers import adaptive, coupled, union

FINDERS: dict[str, Finder] = {
    "auto": one_click.FINDER,
    "uniform": one_click.UNIFORM_FINDER,
    "field": one_click.FIELD_FINDER,
    "spectrum": spectrum.FINDER,
    "edges": one_click.EDGES_FINDER,
    "stars": stars.FINDER,
    "union": union.FINDER,
    "adaptive": adaptive.FINDER,
    "coupled": coupled.FINDER,
}
