"""How long work reports, and is cancelled.

Long functions take ``progress``, and call it several times a second as ``progress(stage, fraction, preview)``.
It may be called from any thread. To cancel the work, it raises `Cancelled`.
"""

from collections.abc import Callable

Progress = Callable[[str, float, object], None]
"""Takes the stage in plain words, the fraction done (0 to 1), and something to show or ``None``."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""


def silent(stage: str, fraction: float, preview: object) -> None:
    """Ignore a report."""


def span(progress: Progress, start: float, end: float) -> Progress:
    """Give one step of a longer job the part of the bar from `start` to `end`."""
    return lambda stage, fraction, preview: progress(stage, start + (end - start) * fraction, preview)


def heartbeat(progress: Progress, stage: str, fraction: float) -> Progress:
    """Let an inner step be cancelled, while its own stage, fraction and previews stay hidden."""
    return lambda _stage, _fraction, _preview: progress(stage, fraction, None)
