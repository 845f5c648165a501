"""Lessons, read from TOML files. docs/lessons.md tells a teacher how to write one."""

import re
import tomllib
from dataclasses import dataclass, field, fields, replace
from functools import cache
from importlib import resources
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from ...api.recipes import Recipe
from ...blur.model import SHAPES, Blur
from ...io.model.picture import Picture
from ...utils.arrays import Region
from ...utils.errors import DeblurError, FileError
from ...utils.saving import read_bytes
from ...utils.settings import one_of
from ..comparing.comparison import with_method
from ..metrics import SCORE_TITLES
from ..simulation.samples import PREFIX, read_source
from ..simulation.trial import AMOUNTS, CAMERAS
from . import formulas
from .prose import Facts, figures_in, formulas_in

T = TypeVar("T")

VERSION = 2
"""Version 2 added objectives, captions, exercises, recipes, truth files and bursts."""

BUNDLED = ("hard", "two-dictionaries", "stitching", "learning", "finding", "wrong-kernel", "uneven", "burst")

_VERBS = ("set", "deblur", "find", "refine", "learn", "inspect", "coherence", "compare", "sweep", "merge")
CHOICES = {
    "do": _VERBS,
    "camera": tuple(CAMERAS),
    "workspace": ("photo", "dictionary", "lab"),
    "tab": ("", "patch", "atom", "group", "sparsity", "coherence", "learning", "scores", "compare", "sweep", "profile"),
    "atoms_view": ("mosaic", "groups", "atlas", "compare"),
    "order": ("usual", "use", "survival", "frequency", "orientation", "group"),
    "colouring": ("", "use", "survival", "frequency", "orientation"),
    "view": ("side", "split", "flip", "difference", "grid"),
    "score": tuple(SCORE_TITLES),
    "overlay": ("", "density", "votes", "held"),
}
_LENGTHS = {"at": 2, "captions": 2, "crop": 4, "zoom": 4, "profile": 4}
_CLAIM = re.compile(r"(\S+) ([<>]) (\S+)(?: ([+-]) (\d+\.?\d*))?")
_LIVE = {
    f"live.{name}"
    for name in (
        *SCORE_TITLES,
        "seconds",
        "confidence",
        "peak",
        *(name for each in SHAPES.values() for name in each.parameters),
    )
}
"""The figures of a student's result."""


@dataclass(frozen=True)
class Scene:
    """The image that a step starts from. If `blur` is given we blur it; otherwise `truth` may name its original.

    `burst` has the blurs of further frames.
    """

    image: str = "sample:chelsea"
    crop: list[int] = field(default_factory=list)
    blur: str = ""
    noise: float = 0.0
    camera: str = "ideal"
    amount: float = 0.0
    truth: str = ""
    burst: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Action:
    """A change of settings, and then one thing to do. Its figures are known to the step's text by `name`."""

    do: str = "set"
    name: str = ""
    recipe: str = ""
    kernel: str = ""
    method: str = ""
    quality: str = ""
    strength: float = 0.0
    dictionary: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    finder: str = ""
    finder_settings: dict[str, Any] = field(default_factory=dict)
    size: int = 0
    image: str = ""
    crop: list[int] = field(default_factory=list)
    kind: str = "patches"
    atoms: int = 0
    rounds: int = 8
    samples: int = 15_000
    at: list[int] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    vary: str = "strength"

    @property
    def changes_settings(self) -> bool:
        return any((self.kernel, self.method, self.quality, self.strength, self.settings, self.finder))

    def applied_to(self, recipe: Recipe, true: Blur | None) -> Recipe:
        """The recipe with this action's settings, all but its dictionary and its recipe, which must be loaded."""
        options = with_method(recipe.options, self.method or recipe.options.method)
        options = replace(
            options,
            quality=self.quality or options.quality,
            strength=self.strength or options.strength,
            settings={**options.settings, **self.settings},
        )
        if self.kernel == "true" and true is None:
            raise DeblurError("The true kernel is known only in a scene that has a blur.")
        if self.kernel:
            named = {"auto": None, "true": true}
            recipe = replace(recipe, blur=named[self.kernel] if self.kernel in named else Blur.parse(self.kernel))
        if self.finder:
            recipe = replace(recipe, finder=self.finder, finder_settings=self.finder_settings, size=self.size or None)
        recipe = replace(recipe, options=options)
        recipe.check()
        return recipe


@dataclass(frozen=True)
class Exercise:
    """A task if it has `goals`, a question with `choices` of which `answer` is right, or else an open question.

    Goals are as a step's claims, and may name the figures of the student's result, such as ``live.psnr``. A task that
    is `by_hand` is not done by a kernel that was found or refined.
    """

    question: str = ""
    hint: str = ""
    goals: list[str] = field(default_factory=list)
    by_hand: bool = False
    choices: list[str] = field(default_factory=list)
    answer: int = 0

    def check(self) -> None:
        if not self.question.strip():
            raise DeblurError("An exercise needs a question.")
        if self.goals and self.choices:
            raise DeblurError("An exercise has goals or choices, and not both.")
        if (self.choices or self.answer) and not (1 <= self.answer <= len(self.choices) > 1 and all(self.choices)):
            raise DeblurError(
                "A question needs two choices or more, and the number of the right one, from 1, as its answer."
            )
        for goal in self.goals:
            if not _CLAIM.fullmatch(goal):
                raise DeblurError(f"The goal “{goal}” should be written like “live.psnr > 28”.")

    def is_met(self, facts: Facts) -> bool:
        return all(_holds(goal, facts) for goal in self.goals)


@dataclass(frozen=True)
class Step:
    """`claims` are comparisons of figures that the text relies on, and `objective` is a formula to set beside it."""

    title: str = ""
    text: str = ""
    objective: str = ""
    invite: str = ""
    captions: list[str] = field(default_factory=list)
    exercise: Exercise | None = None
    scene: Scene = Scene()
    actions: list[Action] = field(default_factory=list)
    claims: list[str] = field(default_factory=list)
    workspace: str = "photo"
    tab: str = ""
    atoms_view: str = "mosaic"
    order: str = "usual"
    colouring: str = ""
    view: str = "side"
    overlay: str = ""
    score: str = "psnr"
    spectrum: bool = False
    beside: str = ""
    zoom: list[int] = field(default_factory=list)
    profile: list[int] = field(default_factory=list)

    @property
    def _prose(self) -> list[str]:
        return [self.text, self.invite, *((self.exercise.question, self.exercise.hint) if self.exercise else ())]

    @property
    def formulas(self) -> list[str]:
        return [tex for text in self._prose for tex in formulas_in(text)] + [self.objective] * bool(self.objective)

    def faults(self, facts: Facts) -> list[str]:
        """Figures that are named but were not computed, claims that do not hold, and formulas that cannot be read."""
        named = [name for text in (self.title, *self._prose, *self.captions) for name in figures_in(text)]
        for goal in map(_CLAIM.fullmatch, self.exercise.goals if self.exercise else ()):
            named += [term for term in (goal[1], goal[3]) if term[0].isalpha() and term not in _LIVE] if goal else []
        unreadable = [f"the formula {tex} cannot be read" for tex in self.formulas if not formulas.is_readable(tex)]
        unborne = [claim for claim in self.claims if not _holds(claim, facts)]
        return [name for name in dict.fromkeys(named) if name not in facts] + unborne + unreadable


def _holds(claim: str, facts: Facts) -> bool:
    match = _CLAIM.fullmatch(claim)
    if match is None:
        return False
    try:
        left, right = (float(facts.get(term, term)) for term in (match[1], match[3]))
    except ValueError:
        return False
    right += float(match[4] + match[5]) if match[4] else 0
    return left < right if match[2] == "<" else left > right


@dataclass(frozen=True)
class Lesson:
    """Files that a lesson names are looked for in its `folder`."""

    title: str
    steps: tuple[Step, ...]
    folder: Path

    def locate(self, source: str) -> str:
        return source if source.startswith((PREFIX, "bundled:")) else str(self.folder / source)

    def picture(self, source: str, crop: list[int]) -> Picture:
        picture = read_source(self.locate(source))
        if not crop:
            return picture
        part = region_of(crop).overlap(Region.whole(picture.pixels.shape))
        if not part.area:
            raise DeblurError(f"The lesson's crop {crop} lies outside “{source}”.")
        return replace(picture, pixels=picture.pixels[part.slices], alpha=None)


def region_of(box: list[int]) -> Region:
    """From a lesson's ``[x, y, width, height]``."""
    x, y, width, height = box
    return Region(y, x, y + height, x + width)


def load_lesson(name: str) -> Lesson:
    """A bundled lesson by its name or number, or a teacher's own by its path."""
    if name.lower().endswith(".toml"):
        return parse_lesson(read_lesson_text(Path(name)), Path(name))
    name = dict(zip("123456789", BUNDLED, strict=False)).get(name, name)
    one_of(dict.fromkeys(BUNDLED), name, "lesson")
    return _bundled(name)


@cache
def _bundled(name: str) -> Lesson:
    file = resources.files("deblur_gui.resources") / "lessons" / f"{name}.toml"
    return parse_lesson(file.read_text("utf-8"), Path(name))


def read_lesson_text(path: Path) -> str:
    raw = read_bytes(path, 2**20, "a lesson")
    try:
        return raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError as error:
        raise FileError(f"Cannot read the lesson “{path.name}”: save it with the encoding UTF-8.") from error


def parse_lesson(text: str, path: Path) -> Lesson:
    where = ""
    try:
        content = tomllib.loads(text)
        if content.get("version", VERSION) not in range(1, VERSION + 1):
            raise DeblurError("It is for another version of deblur-gui; update the program to open it.")
        steps = []
        for number, table in enumerate(content.get("steps", []), 1):
            where = f", step {number}"
            scene = _built(Scene, content.get("scene", {}) | table.pop("scene", {}))
            actions = [_built(Action, each) for each in table.pop("actions", [])]
            exercise = _built(Exercise, table.pop("exercise")) if "exercise" in table else None
            step = replace(_built(Step, table), scene=scene, actions=actions, exercise=exercise)
            steps.append(replace(step, objective=" ".join(step.objective.split()).strip("$ ")))
            if exercise:
                exercise.check()
            if scene.camera in AMOUNTS:
                AMOUNTS[scene.camera].checked("amount", scene.amount)
            true = Blur.parse(scene.blur) if scene.blur else None
            recipe = Recipe(true)
            if len([Blur.parse(each) for each in scene.burst]) and not true:
                raise DeblurError("A burst needs a blur for its first frame too.")
            if any(each.do == "merge" for each in actions) and not scene.burst:
                raise DeblurError("A merge needs a scene that has a burst.")
            for action in takewhile(lambda each: not each.recipe, actions):  # a recipe is not read until it is run
                recipe = action.applied_to(recipe, true)
        if not steps:
            raise DeblurError("It has no [[steps]].")
    except (AttributeError, TypeError) as error:
        raise FileError(
            f"Cannot use the lesson “{path.name}”{where}: scene, steps, actions and exercise must be tables."
        ) from error
    except ValueError as error:
        cause = str(error).rstrip(".")
        raise FileError(f"Cannot use the lesson “{path.name}”{where}: {cause[0].lower()}{cause[1:]}.") from error
    return Lesson(str(content.get("title", path.stem)), tuple(steps), path.parent)


def _built(kind: type[T], table: dict[str, Any]) -> T:
    """A dataclass from a table, with each entry's name and type checked."""
    types = {each.name: each.type for each in fields(kind)}  # type: ignore[arg-type]
    for name, value in table.items():
        wanted: Any = one_of(types, name, "entry")
        fits = isinstance(value, (int, float) if wanted is float else get_origin(wanted) or wanted)
        if fits and isinstance(value, list):
            fits = all(isinstance(each, get_args(wanted)) for each in value)
            fits &= len(value) in (0, _LENGTHS.get(name, len(value)))
        if not fits:
            raise DeblurError(f"{value!r} is not the right kind of value for “{name}”.")
        if name in CHOICES:
            one_of(dict.fromkeys(CHOICES[name]), value, f"value for “{name}”")
    return kind(**table)
