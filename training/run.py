"""One run of one stage: its sizes, its seed, and the places where it may write."""

import multiprocessing
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from deblur_gui.utils.arrays import Array

from .scenes import Random, Scenes

Example = dict[str, Array]
Maker = Callable[[int], Example | None]

_maker: Maker | None = None
"""Workers inherit this when they are forked, so that nothing but numbers passes between processes."""


@dataclass(frozen=True)
class Run:
    """`work` holds the fetched sources, and `scratch` this run's examples and checkpoints, from which it can resume."""

    work: Path
    scratch: Path
    photos: Path | None
    sizes: dict[str, int]
    seed: int
    jobs: int

    @cached_property
    def scenes(self) -> Scenes:
        return Scenes(self.work, self.photos)

    def random(self, *stream: int) -> Random:
        return np.random.default_rng([self.seed, *stream])

    def output(self, name: str) -> Path:
        """Where to write one of the stage's outputs. They are moved into place when the stage ends."""
        (path := self.scratch / "outputs" / name).parent.mkdir(parents=True, exist_ok=True)
        return path

    def examples(self, name: str, numbers: Iterable[int], make: Maker) -> list[Path]:
        """The files of ``make(number)``, less those for which it gave nothing. Those that exist are not made again."""
        global _maker
        (folder := self.scratch / name).mkdir(parents=True, exist_ok=True)
        paths = [folder / f"{number}.npz" for number in numbers]
        _maker, missing = make, [str(path) for path in paths if not path.exists()]
        if missing and self.jobs > 1:
            with multiprocessing.get_context("fork").Pool(self.jobs) as pool:
                pool.map(_save, missing, 4)
        else:
            for path in missing:
                _save(path)
        return [path for path in paths if path.stat().st_size]


def _save(name: str) -> None:
    assert _maker is not None
    path = Path(name)
    with (draft := path.with_suffix(".draft")).open("wb") as file:
        if example := _maker(int(path.stem)):
            np.savez(file, allow_pickle=False, **example)
    draft.replace(path)
