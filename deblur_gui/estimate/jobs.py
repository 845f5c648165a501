"""One progress bar for several jobs that run at once."""

import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from ..utils.parallel import each
from ..utils.progress import Progress

Answer = TypeVar("Answer")


def together(
    jobs: Sequence[Callable[[Progress], Answer]], progress: Progress, costs: Sequence[float] | None = None
) -> list[Answer]:
    """Run the jobs on all cores, giving each a share of the bar by its cost.

    The bar only rises. Once a report has raised, every job stops at its next one.
    """
    shares = costs or [1.0] * len(jobs)
    done = [0.0] * len(jobs)
    failures: list[BaseException] = []
    lock = threading.Lock()

    def run(number: int) -> Answer:
        def report(stage: str, fraction: float, preview: object) -> None:
            with lock:
                if failures:
                    raise failures[0]
                done[number] = max(done[number], min(fraction, 1) * shares[number])
                try:
                    progress(stage, sum(done) / sum(shares), preview)
                except BaseException as failure:
                    failures.append(failure)
                    raise

        answer = jobs[number](report)
        with lock:
            done[number] = shares[number]
        return answer

    return each(run, range(len(jobs)))
