"""Measuring the blur from stars, and marking the stars that gave it."""

from collections.abc import Callable
from dataclasses import replace

from ...estimate.candidates.stars import Measurement, measure
from ...estimate.verdict import verdict
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane

_NO_STARS = "No star here is fit to measure. Select a part with stars that are neither clipped nor crowded."


class StarMeasurer:
    """Keeps the document's `stars` true to its blur, whether that came from here, from one click or from undo."""

    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine
        self._marked: object = None
        document.watch(self._refresh, "state", "photo")

    def measure(self) -> None:
        document = self._document

        def done(stars: Measurement) -> None:
            self._marked = document.photo, document.state.with_blur(stars.blur).kernel_key
            document.edit("Measure the Stars", document.state.with_blur(stars.blur))
            document.update(stars=stars, marks_stars=True, message=verdict(stars.blur))

        self._submit(Lane.FIND, "Finding the stars", done)

    def _refresh(self) -> None:
        document, blur = self._document, self._document.state.blur
        if self._marked == (wanted := (document.photo, document.state.kernel_key)):
            return
        self._marked, document.stars = wanted, None
        self._engine.cancel(Lane.STARS)

        def done(stars: Measurement) -> None:
            if blur and stars.blur.parameters == blur.parameters:  # or it was measured on another selection
                document.stars = stars

        if blur and "stars" in blur.parameters:
            self._submit(Lane.STARS, "", done)

    def _submit(self, lane: Lane, stage: str, done: Callable[[Measurement], None]) -> None:
        photo, state = self._document.photo, self._document.state
        if photo is None:
            return
        region = self._document.subject

        def work(progress: Progress) -> Measurement:
            seen = photo.observed(state.options).cropped(region)
            stars = measure(seen.whole.pixels, seen.whole.mask, state.recipe.size, progress) if seen.box.area else None
            if stars is None:
                raise DeblurError(_NO_STARS)
            corner = seen.box.moved(*region[:2])[:2]
            return replace(stars, used=stars.used + corner, rejected=stars.rejected + corner)

        self._engine.submit(Job(lane, work, done, stage, failed=None if stage else lambda _: None))
