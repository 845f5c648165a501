"""What one of the papers' experiments is, and running it."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...blur.model import Blur
from ...restore.options import Options
from ...restore.restoration import Restoration
from ...sparse.learning.examples import photo
from ...utils.arrays import Array, Region, luminance
from ...utils.progress import Progress, heartbeat, silent
from ..comparing.comparison import Entry
from ..metrics import SCORE_TITLES, Scores, score
from ..simulation.trial import Trial

PHOTOS = ("motorcycle", "coins", "chelsea")
"""scikit-image's photos that no bundled dictionary or network has seen."""

INPUT = "The blurred picture"

_STRENGTH_STEP, _MOST_STEPS = 1.5, 9


@dataclass(frozen=True, eq=False)
class Case:
    """One blurred picture.

    Attributes:
        blur: The true blur.
        given: The blur that the methods are told, if that is not the true one.
        examples: Sharp pictures like this one, to learn atoms from.
    """

    trial: Trial
    blur: Blur
    seed: int
    examples: Sequence[Array] = ()
    given: Blur | None = None


Restore = Callable[[Case, Progress], Array | Blur]
"""Gives the result or, where the kernel is the subject, a blur that holds the result as its image."""


@dataclass(frozen=True)
class Row:
    """One way to restore a case, and what the paper reports for it on the paper's own pictures."""

    name: str
    restore: Restore
    published: str = ""


@dataclass(frozen=True)
class Paper:
    """An experiment.

    Attributes:
        setup: What is done, and where the paper describes it.
        differences: Why our figures differ from the published ones.
        score: The one of `SCORE_TITLES` that the paper reports.
        case: Makes the case of one of the `pictures`, with a seed for its noise, its kernel and its atoms.
        blind: Whether results are moved to fit the truth before they are scored.
    """

    title: str
    setup: str
    differences: str
    score: str
    pictures: tuple[str, ...]
    case: Callable[[str, int], Case]
    rows: tuple[Row, ...]
    blind: bool = False

    def run(self, case: Case, progress: Progress = silent) -> Iterator[Entry]:
        """An entry for the blurred picture, and then for each row as it is finished."""
        blurred, truth = case.trial.blurred, case.trial.truth
        yield Entry(
            INPUT, None, score(blurred, truth, blurred, self.blind), kernel=case.blur.kernel if self.blind else None
        )
        for number, row in enumerate(self.rows):
            started = time.perf_counter()
            answer = row.restore(case, heartbeat(progress, row.name, number / len(self.rows)))
            seconds = time.perf_counter() - started
            given = (case.given or case.blur).kernel if self.blind else None
            image, kernel = (answer.image, answer.kernel) if isinstance(answer, Blur) else (answer, given)
            assert image is not None
            yield Entry(row.name, image, score(image, truth, blurred, self.blind), seconds, kernel=kernel)

    def table(self, runs: Sequence[Sequence[Entry]]) -> list[list[str]]:
        """The headings, then each row's name, its mean score over `runs` if they have got so far, and the paper's."""
        lines = [["Restored by", f"Our {SCORE_TITLES[self.score]}", "Published"]]
        for place, (name, published) in enumerate([(INPUT, ""), *((row.name, row.published) for row in self.rows)]):
            ours = [getattr(entries[place].scores, self.score) for entries in runs if place < len(entries)]
            lines.append([name, f"{np.mean(ours):z.2f}" if ours else "", published])
        return lines


def middle_of(name: str, side: int) -> tuple[Array, list[Array]]:
    """The middle square of a photo in grey, and the strips to its left and right."""
    grey = luminance(photo(name))
    middle = Region.middle(grey.shape, side)
    return grey[middle.slices], [grey[:, : middle.left], grey[:, middle.right :]]


def gaussian_window(side: int, sigma: float) -> Array:
    """A Gaussian kernel cut off at a square, as the papers make theirs."""
    profile = np.exp(-((np.arange(side) - side // 2) ** 2) / (2 * sigma**2))
    return (np.outer(profile, profile) / profile.sum() ** 2).astype(np.float32)


def restored(case: Case, options: Options, progress: Progress, knows_noise: bool = True) -> Array:
    """The case restored with the kernel that it gives. The noise level is the true one, or else is estimated."""
    options = replace(options, noise=case.trial.noise if knows_noise else None, automask=False)
    return Restoration(case.trial.blurred, (case.given or case.blur).kernel, options).run(progress).image


def tuned(method: str, settings: Mapping[str, object] | None = None) -> Restore:
    """A method at its best strength, which is found by climbing from 1 with the truth in hand."""

    def restore(case: Case, progress: Progress) -> Array:
        @cache
        def attempt(step: int) -> tuple[Scores, Array]:
            image = restored(case, Options(method, strength=_STRENGTH_STEP**step, settings=settings or {}), progress)
            return score(image, case.trial.truth, case.trial.blurred, case.given is not None), image

        step, way = 0, -1 if attempt(-1)[0].psnr > attempt(0)[0].psnr else 1
        while abs(step) < _MOST_STEPS and attempt(step + way)[0].psnr > attempt(step)[0].psnr:
            step += way
        return attempt(step)[1]

    return restore


TOTAL_VARIATION = "Total variation, tuned"
STRUCTURED = Row("Dictionary, no finish, tuned", tuned("structured", {"finish": False}))
