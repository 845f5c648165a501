"""``deblur compare``."""

import argparse
from pathlib import Path

from ..api.batch import listed
from ..blur.kernels import as_kernel
from ..lab.comparing import benchmark, tables
from ..lab.comparing.comparison import Variant, by_name, variant
from ..lab.comparing.plugins import installed_plugins, load_plugins
from ..lab.metrics import SCORE_TITLES
from ..lab.simulation.samples import read_source
from ..restore.options import Options
from ..restore.table import METHODS
from ..utils.errors import DeblurError
from ..utils.settings import one_of
from .common import (
    KERNELS,
    add_dictionary_flags,
    add_overwrite_flag,
    add_seed_flag,
    claim,
    complain,
    given_blur,
    name_passed_over,
    progress_bar,
)
from .dictionaries import given_dictionary

SUMMARY = "blur sharp images, and score each method on them"


def add_flags(compare: argparse.ArgumentParser) -> None:
    compare.set_defaults(command=_compare)
    flag = compare.add_argument
    flag("images", nargs="+", metavar="SHARP_IMAGE", help="files or folders")
    flag("--kernel", action="append", required=True, metavar="SPEC", help=f"{KERNELS}; may be repeated")
    flag("--noise", type=float, default=2.0, metavar="SIGMA", help="to add, in grey levels of 255")
    flag("--seeds", type=int, default=1, metavar="N", help="give each image fresh noise this many times")
    flag("--method", action="append", metavar="NAME", help=f"{', '.join(METHODS)} or a plug-in; by default, all")
    flag("--plugin", action="append", default=[], metavar="FILE.py", help="run this file, and add its methods")
    flag("--set", action="append", default=[], metavar="METHOD.NAME=VALUE", help="a method's setting, or its strength")
    flag("--csv", metavar="FILE", help="also save the table")
    flag("--runs-csv", metavar="FILE", help="also save the scores of every run")
    flag("--figure", metavar="FILE", help="also save a chart, as PNG, SVG or PDF")
    flag("--score", choices=SCORE_TITLES, default="isnr", help="the one that the chart shows; by default, isnr")
    add_dictionary_flags(compare)
    add_seed_flag(compare)
    add_overwrite_flag(compare)


def _settings(assignments: list[str], methods: list[str]) -> dict[str, dict[str, object]]:
    settings: dict[str, dict[str, object]] = {method: {} for method in methods}
    for each in assignments:
        target, equals, value = each.partition("=")
        method, _, name = target.strip().rpartition(".")
        if not (equals and method):
            raise DeblurError(f"“{each}” should be written METHOD.NAME=VALUE, as in wiener.damping=2.")
        one_of(settings, method, "method of this comparison")[name] = value.strip()
    return settings


def _variants(flags: argparse.Namespace) -> dict[str, Variant]:
    named = [plugin for source in flags.plugin for plugin in load_plugins(source)]
    is_enough = flags.method and {*flags.method} <= {*METHODS, *by_name(named)}
    installed, failures = ([], []) if is_enough else installed_plugins()
    for failure in failures:
        complain(failure)
    plugins = by_name([*installed, *named])
    # Starting from the method that takes every kind of dictionary, each of the others keeps it only if it suits.
    options = Options("direct", flags.quality or "standard", dictionary=given_dictionary(flags.dictionary))
    settings = _settings(flags.set, flags.method or [*METHODS, *plugins])
    return {method: variant(options, method, own, plugins) for method, own in settings.items()}


def _compare(flags: argparse.Namespace) -> int:
    for path in (flags.csv, flags.runs_csv, flags.figure):
        claim(path, flags.overwrite)
    if flags.figure:
        benchmark.figure_format(flags.figure)
    listing, blurs = listed(flags.images), [given_blur(spec) for spec in flags.kernel]
    name_passed_over(listing.passed_over)
    images, first = list(listing.photos), abs(flags.seed)
    seeds = range(first, first + benchmark.SEEDS.checked("number of seeds", flags.seeds))
    kernels = benchmark.named_blurs(blurs, [Path(spec).name for spec in flags.kernel])
    if is_single := len(images) == len(blurs) == len(seeds) == 1:  # then a fault of the image is one of the command
        as_kernel(blurs[0].kernel, read_source(images[0]).pixels.shape)
    variants = _variants(flags)
    with progress_bar() as progress:
        found = benchmark.run_all(images, kernels, variants, flags.noise / 255, seeds, progress)
    entries = [each.entry for each in found.outcomes]
    print(tables.as_text(entries) if is_single else found)
    if flags.csv and is_single:
        tables.write_csv(flags.csv, entries, "Method", Path(images[0]).name, str(blurs[0]))
    elif flags.csv:
        found.write_csv(flags.csv)
    if flags.runs_csv:
        found.write_csv(flags.runs_csv, each_run=True)
    if flags.figure:
        found.write_figure(flags.figure, flags.score)
    return int(all(entry.failure for entry in entries))
