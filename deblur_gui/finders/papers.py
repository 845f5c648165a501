"""The papers' finders."""

from . import adaptive, coupled, union
from .contract import Finder

FINDERS: dict[str, Finder] = {
    "union": union.FINDER,
    "adaptive": adaptive.FINDER,
    "coupled": coupled.FINDER,
}
