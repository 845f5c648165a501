"""The dictionary and the networks that a search uses."""

from ..arrays import Array
from ..methods.contract import Problem
from ..networks import unet
from ..sparse.dictionary import Dictionary
from ..sparse.groups import tree
from ..sparse.storage import bundled


def plain_groups() -> Dictionary:
    """The untuned dictionary. The judge and the network for trails learned from its results."""
    return bundled("plain-groups")


def quick_problem(kernel: Array, noise: float) -> Problem:
    """For a finder's own, fast solves."""
    return Problem(kernel, noise, "fast", None, plain_groups(), lambda: 0.0)


def load_ahead() -> None:
    """Load what judging and restoring will need. It is work for a core that would otherwise wait."""
    for dictionary in (plain_groups(), bundled("groups")):
        tree(dictionary)
    for network in ("trials", "finish"):
        unet.bundled(network)
