"""The papers' experiments over all their pictures and several seeds, with what each of our additions gives."""

from dataclasses import replace
from functools import partial
from itertools import cycle

from deblur_gui.lab.comparing import tables
from deblur_gui.lab.papers.perrone import UNCERTAIN, rough_case
from deblur_gui.lab.papers.table import PAPERS

LEAST_RUNS = 3
"""Each run takes the next picture and the next seed."""


def experiments():
    """Those of the Lab, with each page apart, and the uncertain kernel's main rows under other errors."""
    for name, paper in PAPERS.items():
        if name == "lou-text":
            yield from (replace(paper, pictures=(page,)) for page in paper.pictures)
        else:
            yield paper
    rows = tuple(row for row in UNCERTAIN.rows if "without" not in row.name)
    for title, stretch, speckle in (("A kernel 10% too short", 0.9, 0.3), ("The exact kernel", 1, 0)):
        yield replace(UNCERTAIN, title=title, case=partial(rough_case, stretch, speckle), rows=rows)


def main(_flags):
    for paper in experiments():
        seeds = range(max(LEAST_RUNS, len(paper.pictures)))
        runs = [list(paper.run(paper.case(*each))) for each in zip(cycle(paper.pictures), seeds)]
        print(f"\n{paper.title}: the mean of {len(runs)} runs, on {', '.join(paper.pictures)}")
        print(tables.aligned(paper.table(runs)), flush=True)
