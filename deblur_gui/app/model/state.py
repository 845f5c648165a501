"""The state: all that undo covers."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...api.recipes import Recipe
from ...blur.field import Field
from ...blur.kernels import trimmed
from ...blur.model import Blur
from ...restore.areas.area import Area, apart
from ...restore.areas.composite import Composite
from ...restore.areas.look import Look
from ...restore.observation import Observation
from ...restore.options import Options
from ...restore.table import METHODS
from ...utils.arrays import Array, Region

Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class State:
    """`blur` and `kernel` are those of the part in hand: an area, or else the rest of the photo.

    Attributes:
        path: The points of the curve that the kernel was drawn as, if it was.
        held: The number of the area in hand.
        spot: The row and column of the photo whose kernel is in the editor, if the blur is a field.
    """

    recipe: Recipe = field(default_factory=Recipe)
    selection: Region | None = None
    path: Points = ()
    held: int | None = None
    spot: tuple[float, float] | None = None

    @staticmethod
    def of(recipe: Recipe, path: Points = ()) -> "State":
        """The inverse of `whole_recipe`."""
        return State(recipe, recipe.options.selection, path).with_options(selection=None)

    @property
    def whole_recipe(self) -> Recipe:
        """The recipe with the selection in it, as it is saved."""
        return self.with_options(selection=self.selection).recipe

    @property
    def options(self) -> Options:
        return self.recipe.options

    @property
    def areas(self) -> tuple[Area, ...]:
        return self.recipe.areas

    @property
    def area(self) -> Area | None:
        return None if self.held is None else self.areas[self.held]

    @property
    def blur(self) -> Blur | None:
        return self.area.blur if self.area and not self.area.same_blur else self.recipe.blur

    @cached_property
    def cell(self) -> tuple[int, int] | None:
        """Which of a field's kernels is in the editor."""
        if not (varying := self.blur and self.blur.field):
            return None
        spot = self.spot or np.subtract(varying.shape, 1) / 2
        return int(varying.shares(0, spot[0]).argmax()), int(varying.shares(1, spot[1]).argmax())

    @cached_property
    def kernel(self) -> Array | None:
        if self.blur and self.blur.field and self.cell:
            return trimmed(self.blur.field.kernels[self.cell])
        return self.blur.kernel if self.blur else None

    @property
    def is_ready(self) -> bool:
        """Whether it has a result. An area whose blur is not found yet is left as it is."""
        return self.recipe.blur is not None

    @property
    def title(self) -> str:
        """The blur or blurs, in a line."""
        if len(self.areas) == 1 and self.recipe.blur and self.recipe.blur.shape == "none":
            return f"{self.areas[0].name}: {self.areas[0].blur or 'not found yet'}"
        count = f"{len(self.areas)} area{'s' * (len(self.areas) > 1)}"
        return "; ".join([str(self.recipe.blur)] * self.is_ready + [count] * bool(self.areas))

    @property
    def refusal(self) -> str:
        """Why the method cannot undo these blurs, if it cannot."""
        method, blurs = METHODS[self.options.method], [self.recipe.blur, *(each.blur for each in self.areas)]
        if method.takes_field or not any(each and each.field for each in blurs):
            return ""
        able = " or ".join(each.title for each in METHODS.values() if each.takes_field)
        way_out = f"Choose {able}, or use one kernel."
        return f"The {method.title} method cannot undo a blur that differs over the frame. {way_out}"

    def composite(self, seen: Observation) -> Composite:
        """What gives this state's result."""
        options = replace(self.options, selection=self.selection)
        return Composite(seen, self.recipe.blur or Blur.none(), options, self.areas)

    def holding(self, number: int | None) -> "State":
        return replace(self, held=number, path=(), spot=None)

    def with_recipe(self, **changes: Any) -> "State":
        return replace(self, recipe=replace(self.recipe, **changes))

    def with_options(self, **changes: Any) -> "State":
        return self.with_recipe(options=replace(self.options, **changes))

    def with_look(self, **changes: Any) -> "State":
        return self.with_recipe(look=replace(self.recipe.look, **changes))

    def with_area(self, **changes: Any) -> "State":
        """With changes to the area in hand."""
        return self.with_recipe(
            areas=tuple(replace(each, **changes) if each is self.area else each for each in self.areas)
        )

    def with_blur(self, blur: Blur | None, path: Points = (), lettering: bool | None = None) -> "State":
        """With another blur for the part in hand. Unless `lettering` is given, what was lettering stays so.

        Once an area has a blur to undo, the rest of the photo is left as it is until it is given one of its own.
        """
        if lettering is None:
            is_asked = self.recipe.finder_settings.get("lettering") == "yes"
            lettering = is_asked or any(each and each.is_lettering for each in (blur, self.blur))
        # A finder's image and alternatives are dropped: the undo stack would keep them alive.
        recipe = self.recipe.with_blur(
            blur and replace(blur, image=None, alternatives=(), is_lettering=lettering), self.held
        )
        if recipe.blur is None and self.area and blur and blur.shape != "none":
            recipe = recipe.with_blur(Blur.none())
        return replace(self, recipe=recipe, path=path)

    def with_kernel(self, kernel: Array) -> "State":
        """With another kernel in the editor. In a field, it replaces only that of its own cell."""
        if not (self.blur and self.blur.field and self.cell):
            return self.with_blur(Blur.free(kernel))
        old = self.blur.field
        rows = [list(row) for row in old.kernels]
        rows[self.cell[0]][self.cell[1]] = kernel
        return self.with_blur(Blur.varying(replace(Field.of(rows, old.shape), extent=old.extent)))

    def with_one_kernel(self) -> "State":
        """With each field given up for one of its kernels: that in the editor, or else the middle's."""
        state = self
        for number in (None, *range(len(self.areas))):
            part = self if number == self.held else self.holding(number)
            if part.blur and part.blur.field:
                state = state.holding(number).with_blur(Blur.free(part.kernel))  # type: ignore[arg-type]
        return state.holding(self.held)

    def for_another_photo(self) -> "State":
        """The way of working carries over. The selection, the areas and all paint belonged to the last photo."""
        state = State(replace(self.recipe, areas=()), path=self.path)
        return state.with_options(mask=None, automask=True).with_look(brush=None)

    def afresh(self) -> "State":
        """What a new photo begins with: only the method and the finder, with their settings."""
        return (
            self.for_another_photo()
            .with_blur(None)
            .with_options(noise=None, strength=1.0, measurement={})
            .with_recipe(look=Look())
        )

    @cached_property
    def kernel_key(self) -> object:
        return None if self.kernel is None else (self.kernel.shape, self.kernel.tobytes())

    @cached_property
    def blur_key(self) -> object:
        return _key(self.blur)

    @cached_property
    def key(self) -> object:
        """Equal for two states that solve to the same pixels, whatever their looks."""
        areas = [(each.place, _key(each.blur), each.strength, each.trim, each.same_blur) for each in apart(self.areas)]
        return _key(self.recipe.blur), areas, vars(self.options), self.selection

    @cached_property
    def look_key(self) -> object:
        """Equal for two states that show the same solved pixels alike."""
        if self.recipe.look.is_plain(self.areas):
            return None
        return self.recipe.look, [(each.place, each.feather, each.amount, each.same_blur) for each in self.areas]


def _key(blur: Blur | None) -> object:
    if blur is None:
        return None
    taps, extent = (blur.field.kernels, blur.field.extent) if blur.field else (blur.kernel, None)
    taps = blur.psf.values if blur.psf else taps
    return taps.shape, hashlib.sha256(taps.tobytes()).digest(), extent, blur.is_lettering, blur.strength
