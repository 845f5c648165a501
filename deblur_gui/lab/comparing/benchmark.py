"""Scoring methods on many images, blurs and seeds."""

import io
import os
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...api.batch import images_in
from ...blur.kernels import as_kernel
from ...blur.model import Blur
from ...restore.options import Options
from ...restore.table import METHODS
from ...sparse.dictionary import Dictionary
from ...utils.arrays import Array, as_image
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent
from ...utils.saving import PathLike, replacing
from ...utils.settings import Setting, one_of
from ..metrics import SCORE_TITLES, Scores
from ..simulation.samples import read_source
from ..simulation.trial import simulate
from . import tables
from .comparison import Entry, Variant, by_name, run_each, variant
from .plugins import Function, Plugin, installed_plugins

SEEDS = Setting(1, "Seeds", "How many times each image is given fresh noise", 1, 100)
FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
ALL_BLURS = "All"

Method = str | Function | tuple[str | Function, Mapping[str, object]]


class Outcome(NamedTuple):
    """One method on one blurred image. If it could not be run, it has no scores, and `failure` says why."""

    image: str
    blur: str
    seed: int
    method: str
    scores: Scores | None
    seconds: float
    failure: str

    @property
    def entry(self) -> Entry:
        return Entry(self.method, None, self.scores, self.seconds, self.failure)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` found. It prints as a table of means, and draws itself in a notebook."""

    outcomes: tuple[Outcome, ...]

    def _of(self, method: str, blur: str) -> list[Outcome]:
        one_of(dict.fromkeys(self.methods), method, "method of this comparison")
        one_of(dict.fromkeys([*self.blurs, ALL_BLURS]), blur, "blur of this comparison")
        return [each for each in self.outcomes if each.method == method and blur in (each.blur, ALL_BLURS)]

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(each.method for each in self.outcomes))

    @property
    def blurs(self) -> list[str]:
        return list(dict.fromkeys(each.blur for each in self.outcomes))

    def mean(self, method: str, score: str = "psnr", blur: str = ALL_BLURS) -> tuple[float, float]:
        """A score's mean over the runs that did not fail, and its sample standard deviation. NaN if too few."""
        one_of(SCORE_TITLES, score, "score")
        values = [getattr(each.scores, score) for each in self._of(method, blur) if each.scores]
        return float(np.mean(values)) if values else np.nan, float(np.std(values, ddof=1)) if values[1:] else np.nan

    def write_csv(self, path: PathLike, each_run: bool = False) -> None:
        """Save the means and standard deviations for each blur and method, or else the scores of `each_run`."""
        tables.write_rows(path, _run_rows(self) if each_run else _mean_rows(self))

    def write_figure(self, path: PathLike, score: str = "isnr") -> None:
        """Save a chart of one score's means and standard deviations, as PNG, SVG or PDF."""
        content = _chart(self, score, figure_format(path))
        with replacing(path) as file:
            file.write(content)

    def __repr__(self) -> str:
        return "\n".join([tables.aligned(summary(self), 2), *failures(self)])

    def _repr_png_(self) -> bytes:
        return _chart(self, "isnr", "png", dpi=60)


def figure_format(path: PathLike) -> str:
    if Path(path).suffix.lower() not in FIGURE_SUFFIXES:
        raise DeblurError(f"Cannot save a figure as “{Path(path).name}”; end the name with .png, .svg or .pdf.")
    return Path(path).suffix.lower()[1:]


def _shown_blurs(comparison: Comparison) -> list[str]:
    return comparison.blurs + [ALL_BLURS] * (len(comparison.blurs) > 1)


def _cells(comparison: Comparison) -> Iterator[tuple[str, str, list[Outcome], list[tuple[str, str]], str]]:
    """For each blur and method: its outcomes, each score's mean and deviation as text, and its mean time."""
    for blur, method in product(_shown_blurs(comparison), comparison.methods):
        outcomes = comparison._of(method, blur)
        pairs = [[tables.figure(name, each) for each in comparison.mean(method, name, blur)] for name in SCORE_TITLES]
        times = [each.seconds for each in outcomes if each.scores]
        yield (
            blur,
            method,
            outcomes,
            [(mean, spread) for mean, spread in pairs],
            f"{np.mean(times):.2f}" if times else "",
        )


def summary(comparison: Comparison) -> list[list[str]]:
    """The headings, and then the means for people to read."""
    rows = [["Blur", *tables.headings("Method"), "Runs"]]
    for blur, method, outcomes, pairs, seconds in _cells(comparison):
        good = sum(not each.failure for each in outcomes)
        runs = str(good) if good == len(outcomes) else f"{good} of {len(outcomes)}"
        rows.append([blur, method, *(" ± ".join(filter(None, pair)) for pair in pairs), seconds, runs])
    return rows


def failures(comparison: Comparison) -> list[str]:
    """Each way in which a run failed, once."""
    return list(dict.fromkeys(f"Not run: {each.failure}" for each in comparison.outcomes if each.failure))


def _mean_rows(comparison: Comparison) -> list[list[str]]:
    scores = [heading for title in SCORE_TITLES.values() for heading in (title, f"{title}, SD")]
    rows = [["Method", "Blur", *scores, "Time (s)", "Runs", "Failed", "Note"]]
    for blur, method, outcomes, pairs, seconds in _cells(comparison):
        failed = [each.failure for each in outcomes if each.failure]
        names, numbers = map(tables.as_cell, (method, blur)), (cell for pair in pairs for cell in pair)
        note = tables.as_cell(" ".join(dict.fromkeys(failed)))
        rows.append([*names, *numbers, seconds, str(len(outcomes) - len(failed)), str(len(failed)), note])
    return rows


def _run_rows(comparison: Comparison) -> list[list[str]]:
    rows = [[*tables.csv_row(each.entry, each.image, each.blur), str(each.seed)] for each in comparison.outcomes]
    return [[*tables.csv_headings("Method"), "Seed"], *rows]


def _chart(comparison: Comparison, score: str, kind: str, dpi: int = 150) -> bytes:
    from matplotlib.figure import Figure  # slow to import

    figure, methods, blurs = Figure((12.8, 7.2), layout="constrained"), comparison.methods, _shown_blurs(comparison)
    axes, width = figure.subplots(), 0.8 / len(methods)
    bars: list[Any] = []
    for place, method in enumerate(methods):
        means, spreads = np.transpose([comparison.mean(method, score, blur) for blur in blurs])
        middles = np.arange(len(blurs)) + (place + 0.5) * width - 0.4
        bars.append(axes.bar(middles, means, 0.92 * width, yerr=spreads, capsize=4))
    names = [
        name + " (some runs failed)" * any(each.failure for each in comparison._of(name, ALL_BLURS)) for name in methods
    ]
    legend = figure.legend(bars, names, loc="outside lower center", ncols=3, fontsize=16, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)  # a name stays text
    axes.set_xticks(
        range(len(blurs)), [textwrap.fill(blur, max(100 // len(blurs), 10)) for blur in blurs], parse_math=False
    )
    axes.set_xlim(-0.5, len(blurs) - 0.5)
    axes.tick_params(labelsize=16)
    axes.set_ylabel(SCORE_TITLES[score], fontsize=18)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    axes.set_axisbelow(True)
    images, seeds = (len({getattr(each, name) for each in comparison.outcomes}) for name in ("image", "seed"))
    counted = f"{images} image{'s' * (images > 1)} and {seeds} seed{'s' * (seeds > 1)}"
    axes.set_title(f"Mean and standard deviation over {counted}", fontsize=20)
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=dpi)
    return content.getvalue()


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with a number after any that came before."""
    given = list(names)
    return [f"{name} ({given[:at].count(name) + 1})" if name in given[:at] else name for at, name in enumerate(given)]


def named_blurs(blurs: Sequence[Blur], names: Sequence[str] = ()) -> dict[str, Array]:
    """The kernels, by `names` or else by their descriptions."""
    if any(blur.field for blur in blurs):
        raise DeblurError("Methods are compared on one kernel, and that blur is a field; give a kernel.")
    return dict(zip(numbered(names or map(str, blurs)), (blur.kernel for blur in blurs), strict=True))


def run_all(
    images: Sequence[str | Array],
    kernels: Mapping[str, Array],
    variants: Mapping[str, Variant],
    noise: float,
    seeds: Sequence[int],
    progress: Progress = silent,
    bsnr: float | None = None,
) -> Comparison:
    """Blur each image by each kernel with each seed, and try every variant, which is told the kernel and the noise.

    An image that cannot be read, or is smaller than a kernel, fails its own runs alone.
    """
    if not (len(images) and kernels and variants):
        raise DeblurError("A comparison needs at least one image, one blur and one method.")
    if not 0 <= noise < np.inf:
        raise DeblurError("The noise level must be a finite number, zero or more.")
    names = numbered(Path(each).name if isinstance(each, str) else "Image" for each in images)
    cases, outcomes = list(product(range(len(images)), kernels, seeds)), []

    @lru_cache(1)
    def sharp(number: int) -> Array:
        if not isinstance(source := images[number], str):
            return source
        picture = read_source(source)
        return picture.levelled(picture.pixels)

    def report(done: int, _stage: str, fraction: float, _preview: object) -> None:
        progress(f"Comparing, {done + 1} of {len(cases)}", (done + fraction) / len(cases), None)

    for done, (number, blur, seed) in enumerate(cases):
        report(done, "", 0, None)
        try:
            trial = simulate(sharp(number), kernels[blur], noise, bsnr, seed=seed)
        except DeblurError as error:
            entries = [Entry(name, failure=str(error)) for name in variants]
        else:
            level = trial.noise or None
            told = {
                name: each if isinstance(each, Plugin) else replace(each, noise=level)
                for name, each in variants.items()
            }
            watch = silent if progress is silent else partial(report, done)
            tried = run_each(
                trial.blurred, trial.truth, as_kernel(kernels[blur]), told, progress=watch, noise=trial.noise
            )
            entries = [replace(each, image=None) for each in tried]
        outcomes += [
            Outcome(names[number], blur, seed, each.name, each.scores, each.seconds, each.failure) for each in entries
        ]
    return Comparison(tuple(outcomes))


def compare(
    images: PathLike | Array | Iterable[PathLike | Array],
    blurs: str | Blur | Array | Iterable[str | Blur | ArrayLike],
    methods: Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    noise: float = 2 / 255,
    seeds: int = 1,
    quality: str = "standard",
    dictionary: Dictionary | None = None,
    progress: Progress = silent,
) -> Comparison:
    """Blur sharp images, restore each by several methods, and score the results.

    Args:
        images: Files, folders, ``sample:NAME`` or arrays.
        blurs: Kernels, `Blur` objects, or texts such as ``motion:11,30``.
        methods: Names, or functions of ``(image, kernel, noise)``, each alone or in a pair with its settings. The keys
            of a mapping label them. By default, all of ours.
        noise: The standard deviation of the white noise to add, which every method is told.
        seeds: How many times each blurred image is given fresh noise.
        quality, dictionary: As for `deblur`, for those of our methods that they suit.
        progress: As for `deblur`.

    Raises:
        DeblurError: If an argument cannot be used. A method or an image that fails only loses its own runs.
    """
    sources: list[str | Array] = []
    for each in _several(images):
        sources += images_in([os.fspath(each)]) if isinstance(each, str | os.PathLike) else [as_image(each)]
    given = _several(blurs)
    parsed = [
        Blur.parse(each) if isinstance(each, str) else each if isinstance(each, Blur) else Blur.free(each)
        for each in given
    ]
    kernels = named_blurs(
        parsed, [each if isinstance(each, str) else str(blur) for each, blur in zip(given, parsed, strict=True)]
    )
    chosen = (
        list(methods.values()) if isinstance(methods, Mapping) else _several(METHODS if methods is None else methods)
    )
    options, labels, variants = Options("direct", quality, dictionary=dictionary), [], []
    for each in chosen:
        method, settings = each if isinstance(each, tuple) else (each, {})
        if isinstance(method, str):
            plugins = {} if method in METHODS else by_name(installed_plugins()[0])
            variants.append(variant(options, method, settings, plugins))
        else:
            variants.append(plugin := Plugin.of(method).with_values(settings))
            method = plugin.name
        labels.append(", ".join([method, *(f"{name}={value}" for name, value in settings.items())]))
    named = dict(zip(methods if isinstance(methods, Mapping) else numbered(labels), variants, strict=True))
    return run_all(sources, kernels, named, noise, range(SEEDS.checked("number of seeds", seeds)), progress)


def _several(given: Any) -> list[Any]:
    is_one = isinstance(given, str | os.PathLike | np.ndarray) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)
