"""``deblur papers``."""

import argparse
import textwrap
from itertools import product

from ..lab.comparing import tables
from ..utils.progress import span
from ..utils.settings import Setting, one_of
from .common import add_overwrite_flag, claim, progress_bar

SUMMARY = "run one of the papers' experiments, and show our figures beside the published ones"

_SEEDS = Setting(1, "Seeds", "", 1, 100)


def add_flags(papers: argparse.ArgumentParser) -> None:
    papers.set_defaults(command=_papers)
    papers.add_argument("name", nargs="?", metavar="EXPERIMENT", help="with none, they are listed")
    papers.add_argument("--picture", metavar="NAME", help="one of its pictures, or all; by default, the first")
    papers.add_argument("--seeds", type=int, default=1, metavar="N", help="take the mean of this many runs")
    papers.add_argument("--csv", metavar="FILE", help="also save the table")
    add_overwrite_flag(papers)


def _papers(flags: argparse.Namespace) -> int:
    from ..lab.papers.table import PAPERS  # the other commands should not wait for this

    if flags.name is None:
        print(tables.aligned([[name, each.title, ", ".join(each.pictures)] for name, each in PAPERS.items()], 3))
        return 0
    paper = one_of(PAPERS, flags.name, "experiment")
    choices = {name: (name,) for name in paper.pictures} | {"all": paper.pictures}
    pictures = one_of(choices, flags.picture or paper.pictures[0], "picture of this experiment")
    cases = list(product(pictures, range(_SEEDS.checked("number of seeds", flags.seeds))))
    claim(flags.csv, flags.overwrite)
    with progress_bar() as progress:
        runs = [
            list(paper.run(paper.case(*case), span(progress, done / len(cases), (done + 1) / len(cases))))
            for done, case in enumerate(cases)
        ]
    table = paper.table(runs)
    heading = f"{paper.title} ({', '.join(pictures)})"
    print(
        heading,
        textwrap.fill(paper.setup, 100),
        tables.aligned(table),
        textwrap.fill(paper.differences, 100),
        sep="\n\n",
    )
    if flags.csv:
        tables.write_rows(flags.csv, table)
    return 0
