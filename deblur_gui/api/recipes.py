"""Recipes: everything that decides a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..blur.model import Blur
from ..estimate.areas import find_in_area, soft_parts, without
from ..estimate.find import SIZE, find_in, placed
from ..estimate.table import FINDERS
from ..io.model.picture import Picture
from ..restore.areas.area import MOST_AREAS, Area, apart
from ..restore.areas.composite import Composite
from ..restore.areas.look import Look
from ..restore.areas.selection import blended
from ..restore.observation import Observation
from ..restore.options import Options
from ..restore.restoration import Result
from ..restore.table import METHODS
from ..utils.arrays import Array, Region
from ..utils.errors import DeblurError
from ..utils.progress import Progress, silent, span
from ..utils.settings import build, describe, one_of

_FINDING_SHARE = 0.6
"""The part of the bar that finding takes, when a blur is both found and undone."""

_ROOM_FOR_A_FIELD = 0.4
"""One click looks for a field in an area only if the area's box covers this share of the photo."""


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to deblur a photo. `blur` is that of all that is in no area. A blur that is not set is found by `finder`."""

    blur: Blur | None = None
    options: Options = field(default_factory=Options)
    finder: str = "auto"
    finder_settings: Mapping[str, object] = field(default_factory=dict)
    size: int | None = None
    areas: tuple[Area, ...] = ()
    look: Look = field(default_factory=Look)

    def check(self) -> None:
        """Raise `DeblurError` if anything here cannot be used."""
        self.options.check()
        self.look.check()
        build(one_of(FINDERS, self.finder, "finder").settings, self.finder_settings)
        if self.size is not None:
            SIZE.checked("kernel size", self.size)
        if len(self.areas) > MOST_AREAS:
            raise DeblurError(f"There are {len(self.areas)} areas, and the limit is {MOST_AREAS}.")

    def check_photo(self, shape: tuple[int, ...]) -> None:
        """Raise `DeblurError` if a mask, the selection, the field or an area was made for a photo of another size."""
        if self.options.mask:
            self.options.mask.pixels(shape)
        if self.look.brush:
            self.look.brush.cells(shape)
        if (selection := self.options.selection) and selection.overlap(Region.whole(shape)) != selection:
            raise DeblurError(f"The recipe's selection reaches beyond this photo, which is {shape[1]} × {shape[0]} px.")
        if self.blur and self.blur.field:
            self.blur.field.check(shape)
        for area in self.areas:
            area.check(shape)

    @property
    def finder_restores(self) -> bool:
        """Whether the result is the finder's own image. That of `union` is, as no one kernel can stand for it."""
        return self.blur is None and self.finder == "union" and not (self.areas or self.options.selection)

    @property
    def seeks_subject(self) -> bool:
        """Whether the user has said that a subject moved, and has left it to be found."""
        return self.finder_settings.get("cause") == "subject" and self.blur is None and not self.areas

    @property
    def unknown(self) -> list[int | None]:
        """The numbers of the areas whose blur is yet to be found, and then ``None`` if that of the rest is."""
        numbers = [number for number, area in enumerate(self.areas) if area.is_unknown]
        return [*numbers, *([] if self.blur else [None])]

    @property
    def undoes_blur(self) -> bool:
        """Whether it is ready to give a result that differs from the photo."""
        blurs = [self.blur, *(each.blur for each in self.areas)]
        return self.blur is not None and any(each and each.shape != "none" for each in blurs)

    def solving(self) -> "Recipe":
        """Only what decides the solved pixels: no look, no names and no finder."""
        areas = (replace(each, name="Area", feather=0, amount=None) for each in apart(self.as_previewed().areas))
        return Recipe(self.blur, self.options, areas=tuple(areas))

    def as_previewed(self) -> "Recipe":
        """With each area whose blur has not been found left as it is, as the window shows it."""
        return replace(self, areas=tuple(replace(a, blur=Blur.none()) if a.is_unknown else a for a in self.areas))

    def with_blur(self, blur: Blur | None, area: int | None = None) -> "Recipe":
        """With the blur of the area of this number, or else that of the rest."""
        if area is None:
            return replace(self, blur=blur)
        changed = replace(self.areas[area], blur=blur, same_blur=False)
        return replace(self, areas=(*self.areas[:area], changed, *self.areas[area + 1 :]))

    def find(self, seen: Observation, progress: Progress = silent, area: int | None = None) -> Blur:
        """Run the finder on the area of this number, or else on the rest, whether or not a blur is set."""
        has_room = area is None or self.areas[area].box.area >= _ROOM_FOR_A_FIELD * Region.whole(seen.image.shape).area
        is_uniform = self.finder == "auto" and not (has_room and METHODS[self.options.method].takes_field)
        finder = "uniform" if is_uniform else self.finder
        dictionary = self.options.dictionary if FINDERS[finder].uses_dictionary else None
        settings = dict(self.finder_settings)
        if seen.nature.origin.kind == "instrument" and "lettering" in describe(FINDERS[finder].settings):
            settings.setdefault("lettering", "no")  # the text atoms would draw strokes into a measurement

        def search(part: Observation, report: Progress) -> Blur:
            return find_in(part, finder, self.size, dictionary, settings, report)

        if area is None:
            region = self.options.selection or Region.whole(seen.image.shape)
            blur = search(without(seen, apart(self.areas)).cropped(region), progress)
            return placed(blur, region, seen.image.shape) if self.options.selection else blur
        return find_in_area(seen, self.areas[area], search, progress, self.areas[area + 1 :])

    def run(self, seen: Observation, progress: Progress = silent) -> tuple[Result, "Recipe"]:
        """The result with its look, and this recipe with every blur set."""
        result, settled = self.solve(seen, progress)
        shown = self.look.applied(seen.image, result.image, settled.areas, progress=span(progress, 1, 1))
        return replace(result, image=shown), settled

    def solve(self, seen: Observation, progress: Progress = silent) -> tuple[Result, "Recipe"]:
        """As `run`, but without the look."""
        self.check_photo(seen.image.shape)
        if self.seeks_subject:
            soft = soft_parts(seen, span(progress, 0, 0))
            areas = (Area.of(soft, None, name="Soft parts"),) if soft else ()
            return replace(self, blur=Blur.none(), areas=areas).solve(seen, progress)
        settled, unknown = self, self.unknown
        if unknown and self.finder == "field" and not METHODS[self.options.method].takes_field:
            raise DeblurError(
                f"The {self.options.method} method cannot undo a blur that differs over the frame; use the structured "
                "method, or another finder."
            )
        share = 1.0 if self.finder_restores else _FINDING_SHARE * bool(unknown)
        for done, area in enumerate(unknown):
            report = span(progress, share * done / len(unknown), share * (done + 1) / len(unknown))
            settled = settled.with_blur(self.find(seen, report, area), area)
        assert settled.blur is not None
        if self.finder_restores and settled.blur.image is not None:
            result = Result(settled.blur.image, 0.0, 0.0)
        else:
            composite = Composite(seen, settled.blur, self.options, settled.areas)
            result = composite.run(span(progress, share, 1), self.options.selection)
        image = result.image
        if selection := self.options.selection:
            image = seen.image.copy()
            image[selection.slices] = blended(seen.image, result.image, selection, selection)
        return replace(result, image=image), settled

    def observe(self, picture: Picture) -> Observation:
        """A picture with this recipe's mask."""
        masking = self.options.mask, self.options.automask
        return Observation(picture.pixels, *masking, picture.alpha, picture.is_linear, picture.origin)

    def apply(self, image: Array, alpha: Array | None = None) -> tuple[Array, "Recipe"]:
        """The restored image, and this recipe with every blur set."""
        result, settled = self.run(self.observe(Picture(image, alpha)))
        return result.image, settled

    def summary(self) -> str:
        """The blurs in a few words."""
        parts = [
            f"{area.name}: {area.blur or ('as the rest' if area.same_blur else 'to be found')}" for area in self.areas
        ]
        rest = str(self.blur or "to be found")
        return "; ".join([*parts, f"The rest: {rest}"]) if parts else rest

    def history(self) -> str:
        """What a saved result records of how it was made."""
        options = self.options
        method = f"{options.method} method, {options.quality} quality, strength {options.strength:g}"
        return "; ".join(filter(None, [method, self.summary(), self.look.summary()]))
