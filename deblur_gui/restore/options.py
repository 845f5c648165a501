"""Everything but the kernel that decides a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..blur.model import Blur
from ..camera.masks.given import Mask
from ..camera.measuring import Settings as Measuring
from ..camera.tone import ToneCurve
from ..sparse.dictionary import KINDS, Dictionary
from ..sparse.storage import bundled
from ..utils import settings as checked
from ..utils.arrays import Region
from ..utils.errors import DeblurError
from ..utils.settings import Setting, one_of
from .contract import QUALITIES
from .table import METHODS

Linear = bool | Literal["auto"]

STRENGTH = Setting(1.0, "Strength", "Higher is sharper and grainier; lower is smoother", 0.01, 100)


@dataclass(frozen=True, eq=False)
class Options:
    """The fields are the arguments of `deblur`, but for the last three.

    Attributes:
        measurement: The arguments for measurements, by the names of `measuring.Settings`.
        curve: A draft gives this, to be spared the trial solves.
        selection: The part of the photo that the blur is meant for, if not all. The trial solves keep to it.
    """

    method: str = "structured"
    quality: str = "standard"
    noise: float | None = None
    strength: float = 1.0
    dictionary: Dictionary | None = None
    settings: Mapping[str, object] = field(default_factory=dict)
    linear: Linear = "auto"
    mask: Mask | None = None
    automask: bool = True
    reduce: bool = True
    curve: ToneCurve | None = None
    selection: Region | None = None
    measurement: Mapping[str, object] = field(default_factory=dict)

    @property
    def measuring(self) -> Measuring:
        return Measuring.of(self.measurement)

    def check(self) -> None:
        """Raise `DeblurError` if anything here cannot be used."""
        method = one_of(METHODS, self.method, "method")
        one_of(QUALITIES, self.quality, "quality")
        STRENGTH.checked("strength", self.strength)
        checked.build(method.settings, self.settings)
        Measuring.of(self.measurement)
        if self.noise is not None and not 0 <= self.noise < np.inf:
            raise DeblurError("The noise level must be a finite number, zero or more.")
        if isinstance(self.linear, str) and self.linear != "auto":
            raise DeblurError(f"“{self.linear}” is not a value of linear; use auto, true or false.")
        if self.dictionary is not None and not isinstance(self.dictionary, Dictionary):
            raise DeblurError("The dictionary must come from learn_dictionary or load_dictionary.")
        if self.dictionary is not None and method.kinds and self.dictionary.kind not in method.kinds:
            raise DeblurError(
                f"The {self.method} method needs a dictionary of the kind {' or '.join(method.kinds)}, and this one is "
                f"{KINDS[self.dictionary.kind]}; use the direct method with it."
            )

    def for_blur(self, blur: Blur) -> "Options":
        """With the strength and the atoms that a found blur calls for."""
        options = replace(self, strength=max(self.strength * blur.strength, min(self.strength, STRENGTH.low)))
        return options.for_lettering() if blur.is_lettering else options

    def for_lettering(self) -> "Options":
        """With the text atoms in place of the general ones, unless the user chose a dictionary."""
        is_general = self.dictionary is None and METHODS[self.method].dictionary == "groups"
        return replace(self, dictionary=bundled("text-groups")) if is_general else self

    @property
    def dictionary_in_use(self) -> Dictionary | None:
        """The dictionary given or else the method's own; none if the method uses none."""
        default = METHODS[self.method].dictionary
        return None if default is None else self.dictionary or bundled(default)
