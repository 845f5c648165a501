"""A dictionary with some of its atoms switched off."""

from dataclasses import dataclass

import numpy as np

from ..utils.arrays import Array
from ..utils.errors import DeblurError
from .dictionary import Dictionary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Subset(Dictionary):
    """The atoms that are on. Whatever a method derives from a dictionary as a whole, it derives from `whole`.

    Attributes:
        whole: The dictionary that it was taken from.
        on: For each atom of the whole, whether it is in play.
        numbers: For each of its own atoms, the number that the atom has in the whole.
    """

    whole: Dictionary
    on: Array
    numbers: Array

    @property
    def is_lettering(self) -> bool:
        return self.whole.is_lettering

    def alone(self) -> Dictionary:
        """These atoms as a dictionary of their own, which knows nothing of the rest."""
        return Dictionary(self.kind, self.atoms, self.name, self.variances, self.shares, self.families)


def whole_of(dictionary: Dictionary) -> Dictionary:
    return dictionary.whole if isinstance(dictionary, Subset) else dictionary


def subset(whole: Dictionary, on: Array) -> Dictionary:
    """The dictionary with only the atoms that `on` marks.

    A structured group must keep its size. So there an atom that is off becomes zero, has no variance, and moves behind
    the others, and only a group with no atom left is dropped.
    """
    if on.all():
        return whole
    if not on.any():
        raise DeblurError("That would switch off every atom; leave at least one on.")
    name = f"{whole.name}, {np.count_nonzero(on):,} of {len(whole):,}"
    if whole.variances is None or whole.shares is None or whole.families is None:
        numbers = np.flatnonzero(on)
        return Subset(whole.kind, whole.atoms[numbers], name, whole=whole, on=on, numbers=numbers)
    playing = on.reshape(whole.variances.shape)
    groups = np.flatnonzero(playing.any(1))
    behind = ~playing[groups]
    behind[:, -1] = True  # the last atom is the mean, and stays last
    numbers = (groups[:, None] * whole.size**2 + np.argsort(behind, axis=1, kind="stable")).ravel()
    return Subset(
        whole.kind,
        whole.atoms[numbers] * on[numbers, None, None],
        name,
        (whole.variances.ravel() * on)[numbers].reshape(len(groups), -1),
        whole.shares[groups] / whole.shares[groups].sum(),
        np.unique(whole.families[groups], return_inverse=True)[1],
        whole=whole,
        on=on,
        numbers=numbers,
    )
