"""Running several methods, or several values of one setting, on one blurred image, and scoring each."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Array
from ..blur.field import Field
from ..errors import DeblurError
from ..methods.contract import QUALITIES
from ..methods.options import Options
from ..methods.restore import Restoration
from ..methods.table import METHODS
from ..progress import Progress, heartbeat, silent
from ..settings import Setting, describe, one_of
from .metrics import Scores, score

UNFINISHED = "structured, no finish"
TITLES = {name: method.title for name, method in METHODS.items()} | {UNFINISHED: "Dictionary, no finish"}
"""What can be compared: each method, and the default one without its last step."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One row of an experiment. If it could not be run, `failure` says why, and it has no image or scores."""

    name: str
    image: Array | None = None
    scores: Scores | None = None
    seconds: float = 0.0
    failure: str = ""


def run_each(
    blurred: Array,
    truth: Array,
    kernel: Array | Field,
    variants: Mapping[str, Options],
    blind: bool = False,
    progress: Progress = silent,
) -> Iterator[Entry]:
    """An entry for each of the named `variants`, as it is finished."""

    def report(done: int, _stage: str, fraction: float, _preview: object) -> None:
        progress(f"Trying {done + 1} of {len(variants)}", (done + fraction) / len(variants), None)

    for done, (name, options) in enumerate(variants.items()):
        try:
            result = Restoration(blurred, kernel, options).run(partial(report, done))
        except DeblurError as error:
            yield Entry(name, failure=str(error))
        else:
            scores = score(result.image, truth, blurred, blind, heartbeat(partial(report, done), "", 1))
            yield Entry(name, result.image, scores, result.seconds)


def with_method(options: Options, method: str) -> Options:
    """The options for another method: its settings are its defaults, and the dictionary stays only if it suits."""
    kinds = one_of(METHODS, method, "method").kinds
    if method == options.method:
        return options
    suits = options.dictionary and (not kinds or options.dictionary.kind in kinds)
    return replace(options, method=method, settings={}, dictionary=options.dictionary if suits else None)


def method_variants(options: Options, methods: Sequence[str]) -> dict[str, Options]:
    """The options for each of the `TITLES` that is named."""
    unfinished = replace(with_method(options, "structured"), settings={"finish": False})
    return {method: unfinished if method == UNFINISHED else with_method(options, method) for method in methods}


def sweepable(options: Options) -> dict[str, Setting]:
    """The settings that can be swept for a method, each with a sensible range."""
    method = METHODS[options.method]
    known = {
        "strength": Setting(1.0, "Strength", "", 0.25, 4),
        "noise": Setting(1.0, "Assumed noise", "", 0.5, 16, "grey levels"),
        "quality": Setting("standard", "Quality", "", choices=tuple(QUALITIES)),
    }
    dictionary = options.dictionary_in_use
    if dictionary and dictionary.kind != "structured":
        known["atoms"] = Setting(1, "Atoms in the dictionary", "", min(100, len(dictionary)), len(dictionary))
    return known | {name: each for name, each in describe(method.settings).items() if each.choices or each.high}


def sweep_variants(options: Options, name: str, count: int = 7) -> dict[str, Options]:
    """The options at each of a setting's choices, or at `count` values over its range, evenly spaced in ratio."""
    swept = one_of(sweepable(options), name, "setting to sweep")
    values: Sequence[str | float] = [each for each in swept.choices if each != "auto"]  # that repeats another
    if not values:
        whole = isinstance(swept.default, int)
        spaced = np.geomspace(swept.low or (1 if whole else swept.high / 1000), swept.high, count)
        values = [round(each) if whole else float(f"{each:.3g}") for each in spaced]
    return {str(value): _set(options, name, value) for value in values}


def _set(options: Options, name: str, value: str | float) -> Options:
    dictionary = options.dictionary_in_use
    match name:
        case "strength":
            return replace(options, strength=float(value))
        case "noise":
            return replace(options, noise=float(value) / 255)
        case "quality":
            return replace(options, quality=str(value))
        case "atoms" if dictionary:
            return replace(options, dictionary=replace(dictionary, atoms=dictionary.atoms[: int(value)]))
    return replace(options, settings={**options.settings, name: value})
