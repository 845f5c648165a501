"""Every finder, by its public name."""

from .contract import Finder

FINDERS: dict[str, Finder] = {}
