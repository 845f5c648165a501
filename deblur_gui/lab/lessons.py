"""Lessons, read from TOML files. docs/lessons.md tells a teacher how to write one."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin

from ..arrays import Region
from ..blur.model import Blur
from ..errors import DeblurError, FileError
from ..files.picture import Picture
from ..files.recipes import Recipe
from ..saving import read_bytes
from ..settings import one_of
from .comparison import with_method
from .metrics import SCORE_TITLES
from .samples import PREFIX, read_source
from .simulation import AMOUNTS, CAMERAS

T = TypeVar("T")
Facts = Mapping[str, float | str]

VERSION = 1
BUNDLED = ("hard", "two-dictionaries", "stitching", "learning", "finding", "wrong-kernel", "uneven")

_VERBS = ("set", "deblur", "find", "refine", "learn", "inspect", "coherence", "compare", "sweep")
_CHOICES = {
    "do": _VERBS,
    "camera": tuple(CAMERAS),
    "workspace": ("photo", "dictionary", "lab"),
    "tab": ("", "patch", "atom", "group", "sparsity", "coherence", "learning", "scores", "compare", "sweep", "profile"),
    "atoms_view": ("mosaic", "groups", "atlas", "compare"),
    "order": ("usual", "use", "survival", "frequency", "orientation", "group"),
    "colouring": ("", "use", "survival", "frequency", "orientation"),
    "view": ("side", "split", "flip", "difference", "grid"),
    "score": tuple(SCORE_TITLES),
    "overlay": ("", "density", "votes"),
}
_PLACEHOLDER = re.compile(r"\{([\w.-]+)(?::(\d))?\}")
_CLAIM = re.compile(r"(\S+) ([<>]) (\S+)(?: ([+-]) (\d+\.?\d*))?")


@dataclass(frozen=True)
class Scene:
    """The image that a step starts from. If `blur` is given we blur it, and the truth is known."""

    image: str = "sample:chelsea"
    crop: list[int] = field(default_factory=list)
    blur: str = ""
    noise: float = 0.0
    camera: str = "ideal"
    amount: float = 0.0


@dataclass(frozen=True)
class Action:
    """A change of settings, and then one thing to do. Its figures are known to the step's text by `name`."""

    do: str = "set"
    name: str = ""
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
        """The recipe with this action's settings, all but the dictionary, which must be loaded."""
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
class Step:
    """`claims` are comparisons of figures that the text relies on."""

    title: str = ""
    text: str = ""
    invite: str = ""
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

    def told(self, facts: Facts) -> str:
        """The text with its figures filled in, or a row of dots for those still to come."""

        def figure(match: re.Match[str]) -> str:
            value = facts.get(match[1], "…")
            return value if isinstance(value, str) else f"{value:,.{match[2] or (0 if isinstance(value, int) else 1)}f}"

        return _PLACEHOLDER.sub(figure, " ".join(self.text.split()))

    def faults(self, facts: Facts) -> list[str]:
        """The figures that the text names but the step did not compute, and the claims that do not hold."""
        missing = [name for name, _ in _PLACEHOLDER.findall(self.text) if name not in facts]
        return missing + [claim for claim in self.claims if not _holds(claim, facts)]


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
        return _parse(read_bytes(name, 2**20, "a lesson"), Path(name))
    name = dict(zip("123456789", BUNDLED, strict=False)).get(name, name)
    one_of(dict.fromkeys(BUNDLED), name, "lesson")
    return _parse((resources.files("deblur_gui.resources") / "lessons" / f"{name}.toml").read_bytes(), Path(name))


def _parse(raw: bytes, path: Path) -> Lesson:
    where = ""
    try:
        content = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
        if content.get("version", VERSION) != VERSION:
            raise DeblurError("It is for another version of deblur-gui; update the program to open it.")
        steps = []
        for number, table in enumerate(content.get("steps", []), 1):
            where = f", step {number}"
            scene = _built(Scene, content.get("scene", {}) | table.pop("scene", {}))
            actions = [_built(Action, each) for each in table.pop("actions", [])]
            steps.append(replace(_built(Step, table), scene=scene, actions=actions))
            if scene.camera in AMOUNTS:
                AMOUNTS[scene.camera].checked("amount", scene.amount)
            true = Blur.parse(scene.blur) if scene.blur else None
            recipe = Recipe(true)
            for action in actions:
                recipe = action.applied_to(recipe, true)
        if not steps:
            raise DeblurError("It has no [[steps]].")
    except UnicodeError as error:
        raise FileError(f"Cannot read the lesson “{path.name}”: save it with the encoding UTF-8.") from error
    except (AttributeError, TypeError) as error:
        raise FileError(
            f"Cannot use the lesson “{path.name}”{where}: scene, steps and actions must be tables."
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
            length = 2 if name == "at" else 4
            fits = all(isinstance(each, get_args(wanted)) for each in value) and (
                wanted == list[str] or len(value) == length
            )
        if not fits:
            raise DeblurError(f"{value!r} is not the right kind of value for “{name}”.")
        if name in _CHOICES:
            one_of(dict.fromkeys(_CHOICES[name]), value, f"value for “{name}”")
    return kind(**table)
