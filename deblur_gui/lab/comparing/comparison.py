"""Running several methods, or several values of one setting, on one blurred image, and scoring each."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...blur.field import Field
from ...restore.contract import QUALITIES
from ...restore.options import STRENGTH, Options
from ...restore.restoration import Restoration
from ...restore.table import METHODS
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.progress import Progress, heartbeat, silent
from ...utils.settings import Setting, describe, one_of
from ..metrics import Scores, score
from .plugins import Plugin

UNFINISHED = "structured, no finish"
TITLES = {name: method.title for name, method in METHODS.items()} | {UNFINISHED: "Dictionary, no finish"}
"""What can be compared: each method, and the default one without its last step."""

Variant = Options | Plugin
"""One of our methods with its options, or a plug-in with its values."""


@dataclass(frozen=True, eq=False)
class Entry:
    """One row of an experiment. If it could not be run, `failure` says why, and it has no image or scores.

    `kernel` is the one that it was restored with, where finding that is the experiment's subject.
    """

    name: str
    image: Array | None = None
    scores: Scores | None = None
    seconds: float = 0.0
    failure: str = ""
    kernel: Array | None = None


def run_each(
    blurred: Array,
    truth: Array,
    kernel: Array | Field,
    variants: Mapping[str, Variant],
    blind: bool = False,
    progress: Progress = silent,
    noise: float | None = None,
) -> Iterator[Entry]:
    """An entry for each of the named `variants`, as it is finished. Plug-ins are told `noise`, or else an estimate."""

    def restore(variant: Variant, report: Progress) -> Array:
        if isinstance(variant, Options):
            return Restoration(blurred, kernel, variant).run(report).image
        if isinstance(kernel, Field):
            raise DeblurError(f"“{variant.name}” takes one kernel, and this blur differs over the frame.")
        return variant.restore(blurred, kernel, _measured_noise(blurred, kernel) if noise is None else noise, report)

    return score_each(blurred, truth, restore, variants, blind, progress)


def _measured_noise(blurred: Array, kernel: Array) -> float:
    restoration = Restoration(blurred, kernel, Options("wiener", automask=False))
    return restoration.solving.reading.level * restoration.seen.levels.span


def score_each(
    blurred: Array,
    truth: Array,
    restore: Callable[[Variant, Progress], Array],
    variants: Mapping[str, Variant],
    blind: bool = False,
    progress: Progress = silent,
) -> Iterator[Entry]:
    """As `run_each`, with any way to `restore` a variant."""

    def report(done: int, _stage: str, fraction: float, _preview: object) -> None:
        progress(f"Trying {done + 1} of {len(variants)}", (done + fraction) / len(variants), None)

    for done, (name, variant) in enumerate(variants.items()):
        started, watch = time.perf_counter(), silent if progress is silent else partial(report, done)
        try:
            image = restore(variant, watch)
            seconds = time.perf_counter() - started
            scores = score(image, truth, blurred, blind, heartbeat(watch, "", 1))
        except DeblurError as error:
            yield Entry(name, failure=str(error))
        else:
            yield Entry(name, image, scores, seconds)


def with_method(options: Options, method: str) -> Options:
    """The options for another method: its settings are its defaults, and the dictionary stays only if it suits."""
    kinds = one_of(METHODS, method, "method").kinds
    if method == options.method:
        return options
    suits = options.dictionary and (not kinds or options.dictionary.kind in kinds)
    return replace(options, method=method, settings={}, dictionary=options.dictionary if suits else None)


def by_name(plugins: Iterable[Plugin]) -> dict[str, Plugin]:
    """A plug-in takes the place of an earlier one of its name, but never that of one of our methods."""
    renamed = (replace(each, name=f"my-{each.name}") if each.name in TITLES else each for each in plugins)
    return {each.name: each for each in renamed}


def variant(options: Options, method: str, settings: Mapping[str, object], plugins: Mapping[str, Plugin]) -> Variant:
    """One of the `TITLES` or the `plugins`, with `settings` over those of `options`. They may include a strength."""
    if method in plugins:
        return plugins[method].with_values(settings)
    if method != UNFINISHED:
        one_of(dict.fromkeys([*METHODS, *plugins]), method, "method")
    options = with_method(options, "structured" if method == UNFINISHED else method)
    own = {**options.settings, **settings, **({"finish": False} if method == UNFINISHED else {})}
    options = replace(
        options, strength=STRENGTH.checked("strength", own.pop("strength", options.strength)), settings=own
    )
    options.check()
    return options


def sweepable(options: Variant) -> dict[str, Setting]:
    """The settings that can be swept for a method, each with a sensible range."""
    if isinstance(options, Plugin):
        return options.sweepable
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


def sweep_variants(options: Variant, name: str, count: int = 7) -> dict[str, Variant]:
    """The options at each of a setting's choices, or at `count` values over its range, evenly spaced in ratio."""
    swept = one_of(sweepable(options), name, "setting to sweep")
    values: Sequence[str | float] = [each for each in swept.choices if each != "auto"]  # that repeats another
    if not values:
        whole = isinstance(swept.default, int)
        spaced = np.geomspace(swept.low or (1 if whole else swept.high / 1000), swept.high, count)
        values = [round(each) if whole else float(f"{each:.3g}") for each in spaced]
    return {str(value): _set(options, name, value) for value in values}


def _set(options: Variant, name: str, value: str | float) -> Variant:
    if isinstance(options, Plugin):
        return options.with_values({name: value})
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
