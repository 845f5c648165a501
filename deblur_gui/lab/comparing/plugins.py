"""Other people's methods: plain functions of the image, the kernel and the noise.

They are never put in the table of methods, so no recipe or lesson can name one. Code is loaded only from a file that
the user names, or from a package that they installed.
"""

import inspect
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from ...utils.arrays import Array, as_image
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent
from ...utils.saving import read_bytes
from ...utils.settings import Setting, one_of

ENTRY_POINTS = "deblur_gui.methods"

Function = Callable[..., ArrayLike]

_USUAL_REACH = 10
"""A number with no stated range is swept this many times each way from its default."""

_UNLIMITED = 1e9


@dataclass(frozen=True, eq=False)
class Plugin:
    """A function, and the `values` that its keyword arguments are to have.

    Attributes:
        settings: Those of its keyword arguments that a form can show.
    """

    name: str
    function: Function
    settings: Mapping[str, Setting] = field(default_factory=dict)
    values: Mapping[str, object] = field(default_factory=dict)

    @staticmethod
    def of(function: Function, name: str = "") -> "Plugin":
        name = name or getattr(getattr(function, "func", function), "__name__", type(function).__name__)
        if not _takes_a_problem(function):
            raise DeblurError(f"“{name}” is not a method: it must be a function of the image, kernel and noise.")
        keywords = list(_signature(function).parameters.values())[3:]
        return Plugin(name, function, {each.name: shown for each in keywords if (shown := _setting(each))})

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "A method of your own.").partition("\n")[0]

    @property
    def sweepable(self) -> dict[str, Setting]:
        """Its choices and numbers, each with a range that is worth trying."""
        swept = {}
        for name, each in self.settings.items():
            if each.high == _UNLIMITED and each.default > 0:
                low = max(each.default / _USUAL_REACH, isinstance(each.default, int))
                swept[name] = replace(each, low=low, high=each.default * _USUAL_REACH)
            elif each.choices or (0 < each.high < _UNLIMITED and each.low >= 0):
                swept[name] = each
        return swept

    def with_values(self, values: Mapping[str, object]) -> "Plugin":
        """Values are checked if a form could show them, and are otherwise passed as they are."""
        checked, parameters = dict(self.values), list(_signature(self.function).parameters.values())
        for name, value in values.items():
            if not any(each.kind is each.VAR_KEYWORD for each in parameters):
                one_of({each.name: each for each in parameters[3:]}, name, f"setting of {self.name}")
            checked[name] = self.settings[name].checked(name, value) if name in self.settings else value
        return replace(self, values=checked)

    def restore(self, image: Array, kernel: Array, noise: float, progress: Progress = silent) -> Array:
        """Call the function on copies, and check its answer. Whatever goes wrong becomes a `DeblurError`."""

        def call() -> Array:
            with _contained(f"“{self.name}” failed"):
                answer = self.function(image.copy(), kernel.copy(), noise, **self.values)
                if answer is None or np.shape(answer) != image.shape:
                    given = "nothing" if answer is None else f"the shape {np.shape(answer)}"
                    raise DeblurError(f"It returned {given}, for an image of the shape {image.shape}.")
                return as_image(answer).copy()

        return call() if progress is silent else _patiently(call, progress)


def _patiently(call: Callable[[], Array], progress: Progress) -> Array:
    """A plain function cannot be cancelled, so it has a thread of its own, which a cancellation leaves behind."""
    outcome: list[Array | BaseException] = []

    def work() -> None:
        try:
            outcome.append(call())
        except BaseException as error:
            outcome.append(error)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    while thread.is_alive():
        progress("Deblurring", 0.0, None)
        thread.join(0.05)
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]


@contextmanager
def _contained(what: str) -> Iterator[None]:
    """Turn any error of foreign code, or its call to exit, into a sentence that says where it arose."""
    try:
        yield
    except DeblurError as error:
        raise DeblurError(f"{what}. {error}") from error
    except (Exception, SystemExit) as error:
        theirs = [each for each in traceback.extract_tb(error.__traceback__)[1:] if each.filename != __file__]
        where = f" at line {theirs[0].lineno} of {Path(theirs[0].filename).name}" if theirs else ""
        cause = " ".join(str(error).split()).rstrip(".")
        raise DeblurError(f"{what}{where}: {type(error).__name__}{f': {cause}' * bool(cause)}.") from error


def _signature(function: Function) -> inspect.Signature:
    with suppress(Exception):  # an annotation may name something that was never imported
        return inspect.signature(function, eval_str=True)
    return inspect.signature(function)


def _takes_a_problem(function: Any) -> bool:
    try:
        return bool(inspect.signature(function).bind("image", "kernel", "noise"))
    except (TypeError, ValueError):
        return False


def _setting(keyword: inspect.Parameter) -> Setting | None:
    """``Literal`` gives a text its choices, and ``Annotated[float, low, high]`` gives a number its range."""
    default, origin, details = keyword.default, get_origin(keyword.annotation), get_args(keyword.annotation)
    if not isinstance(default, bool | int | float | str) or default in (np.inf, -np.inf) or default != default:
        return None
    if type(default) is int and float in (keyword.annotation, *details[:1]):
        default = float(default)
    plain = Setting(default, keyword.name.replace("_", " ").capitalize(), f"The function's argument {keyword.name}")
    if isinstance(default, str):
        return replace(plain, choices=tuple(map(str, details))) if origin is Literal else plain
    if isinstance(default, bool):
        return plain
    ends = [each for each in details[1:] if isinstance(each, int | float)] if origin is Annotated else []
    low, high = ends if len(ends) == 2 else (-_UNLIMITED, _UNLIMITED)
    return replace(plain, low=min(low, default), high=max(high, default))


def load_plugins(source: str) -> list[Plugin]:
    """Run ``FILE.py``, and take its public functions of three arguments; or only one, with ``FILE.py:NAME``."""
    file, _, wanted = source.rpartition(":")
    path, wanted = (
        (Path(file), wanted) if wanted.isidentifier() and file.lower().endswith(".py") else (Path(source), "")
    )
    code, folder = read_bytes(path, 2**24, "a Python file"), str(path.absolute().parent)
    module = ModuleType(f"deblur_gui_plugin_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(folder)  # so that it can import the files beside it
    try:
        with _contained(f"Cannot load “{path.name}”"):
            exec(compile(code, path, "exec"), vars(module))
    finally:
        sys.path.remove(folder)
    public = {name: each for name, each in vars(module).items() if callable(each) and not name.startswith("_")}
    if wanted:
        return [Plugin.of(one_of(public, wanted, f"function of “{path.name}”"), wanted)]
    own = {name: each for name, each in public.items() if getattr(each, "__module__", "") == module.__name__}
    found = [
        Plugin.of(each, name) for name, each in own.items() if _takes_a_problem(each) and not isinstance(each, type)
    ]
    if not found:
        raise DeblurError(f"“{path.name}” has no method: write a function such as “def mine(image, kernel, noise)”.")
    return found


def installed_plugins() -> tuple[list[Plugin], list[str]]:
    """The methods that packages offer as entry points, and a sentence on each that could not be loaded."""
    plugins, failures = [], []
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            with _contained(f"Cannot load the installed method “{entry.name}”"):
                plugins.append(Plugin.of(entry.load(), entry.name))
        except DeblurError as error:
            failures.append(str(error))
    return plugins, failures
