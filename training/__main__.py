"""Trains every bundled network again, in about six hours of one core.

python packaging/bootstrap.py --with train python -m training WORK_FOLDER

Each step keeps what it makes in the folder, and is skipped if that is there already, so a run can be resumed.
The weights are then copied to resources/networks. `sources.py` names the photos and fonts, with their licences.
"""

import argparse
import shutil
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np

from deblur_gui.networks import stored, unet

from . import cases, finish, judge, lettering, pages, sharpness, trails, trusting
from .scenes import Scenes
from .unet import average

_SHIPPED = Path(__file__).parents[1] / "resources" / "networks"

_FIRST_EXAMPLES, _ALL_EXAMPLES, _WAVY_EXAMPLES, _CASES, _PAGES = 2400, 3800, 4600, 446, 230
_REPEATS = {"exact": 3, "near": 2, "harsh": 1, "kind": 14, "found": 5}
"""How often each sort of example is drawn in the second stage. With harsh ones alone, the finish learns to be timid."""

_WAVY_REPEATS = 6

_TRUSTING_SEEDS, _TRUSTING_STEPS = range(5000, 10_200), 20_000

_LATER_SEEDS, _LATER_STEPS = range(20_000, 22_400), 7000

_TRAIL_STAGES = (range(760), 3000, 3e-3), (range(1000, 1600), 5000, 2e-3)
"""Seeds, steps and rate. The second stage's examples come from polishing with the first stage's network."""


def _filled(folder: Path, seeds: Iterable[int], make: Callable[[int, Path], None]) -> list[Path]:
    folder.mkdir(exist_ok=True)
    paths = {seed: folder / f"{seed}.npz" for seed in seeds}
    for seed, path in paths.items():
        if not path.exists():
            make(seed, folder)
    return [path for path in paths.values() if path.exists()]


def _once(work: Path, step: str, name: str, train: Callable[[Path], None]) -> None:
    """Run a step that makes or improves the weights `name`, and ship them, since later steps use them."""
    if not (work / f"{step}.done").exists():
        train(work / f"{name}.npz")
        (work / f"{step}.done").touch()
    shutil.copy(work / f"{name}.npz", _SHIPPED)
    stored.cache_clear()
    unet.bundled.cache_clear()


def second_stage(examples: list[Path], found: list[Path], case_folder: Path) -> list[Path]:
    sorts = {path: finish.kind_of(int(path.stem)) for path in examples}
    sorts |= {path: "kind" if np.load(case_folder / path.name)["kind"] == "kind" else "found" for path in found}
    return [path for path, sort in sorts.items() for _ in range(_REPEATS[sort])]


def judge_of_pages(scenes: Scenes, work: Path, path: Path) -> None:
    fonts = lettering.faces(work)
    pages.lettering_rows(scenes, fonts, work / "lettering.npz")
    rows = np.load(work / "lettering.npz")
    measured = _filled(work / "pages", range(_PAGES), lambda seed, folder: pages.measure(seed, fonts, folder))
    judge.train(measured, path, lettering=judge.logistic(rows["features"], rows["is_page"]))


def main(work: Path) -> None:
    work.mkdir(parents=True, exist_ok=True)
    scenes = Scenes(work)

    def read_sharpness(path: Path) -> None:
        for seeds, steps in ((range(1700), 5000), (range(1700, 3700), 8000)):
            sharpness.train([each for seed in seeds for each in sharpness.examples(seed, scenes)], steps, path)

    def examples(seeds: Iterable[int], scene: str = "") -> list[Path]:
        return _filled(work / "examples", seeds, lambda seed, folder: finish.make_example(seed, scenes, folder, scene))

    def kinder(start: int, end: int) -> list[int]:
        return [seed for seed in range(start, end) if finish.kind_of(seed) != "harsh" or seed % 8 == 0]

    def learn_trust(path: Path) -> None:
        made = _filled(work / "trusted", _TRUSTING_SEEDS, lambda seed, into: trusting.make_example(seed, scenes, into))
        shutil.copy(work / "finish.npz", path)
        trusting.train(made, _TRUSTING_STEPS, 1e-3, path)

    def learn_more_trust(path: Path) -> None:
        made = _filled(work / "later", _LATER_SEEDS, lambda seed, into: trusting.make_later_example(seed, scenes, into))
        if not (earlier := work / "trusting.earlier.npz").exists():
            shutil.copy(path, earlier)
        trusting.train(made, _LATER_STEPS, 6e-4, path)
        average(path, earlier)

    def learn_trails(stage: int, path: Path) -> None:
        seeds, steps, rate = _TRAIL_STAGES[stage]
        _filled(work / "trails", seeds, lambda seed, folder: trails.make_example(seed, scenes, folder, stage > 0))
        trails.train(sorted((work / "trails").glob("*.npz")), steps, rate, path)

    _once(work, "sharpness", "sharpness", read_sharpness)
    for stage in range(len(_TRAIL_STAGES)):
        _once(work, f"trails{stage}", "trails", partial(learn_trails, stage))
    first = examples(range(_FIRST_EXAMPLES))
    _once(work, "spoiled", "finish", lambda path: finish.train(first, 14_000, 2.5e-3, path, end=0.25))

    made = _filled(work / "cases", range(_CASES), lambda seed, folder: cases.make_case(seed, scenes, folder))
    by_seed = {int(path.stem): path for path in made}
    found = _filled(work / "found", by_seed, lambda seed, folder: finish.found_example(by_seed[seed], folder))
    mixed = second_stage(first + examples(kinder(_FIRST_EXAMPLES, _ALL_EXAMPLES)), found, work / "cases")
    _once(work, "found", "finish", lambda path: finish.train(mixed, 6500, 8e-4, path))
    wavy = examples(kinder(_ALL_EXAMPLES, _WAVY_EXAMPLES), "waves")
    _once(work, "waves", "finish", lambda path: finish.train(mixed + _WAVY_REPEATS * wavy, 4000, 4e-4, path))
    _once(work, "trusting", "trusting", learn_trust)
    _once(work, "later", "trusting", learn_more_trust)

    measured = _filled(work / "measured", by_seed, lambda seed, folder: judge.measure(by_seed[seed], folder))
    _once(work, "judge", "judge", lambda path: judge.train(measured, path))
    _once(work, "pages", "pages", lambda path: judge_of_pages(scenes, work, path))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path, metavar="WORK_FOLDER", help="for the sources, examples and checkpoints")
    main(parser.parse_args().work)
