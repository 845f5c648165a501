"""Draws the photo and all its results again when the user chooses another stretch."""

from ...utils.arrays import Array
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.screen import Layer


class Stretcher:
    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine
        document.watch(self._refresh, "stretch", "photo")

    def _refresh(self) -> None:
        photo = self._document.photo
        if photo and photo.stretch != self._document.stretch:
            photo.stretch = self._document.stretch
            self._redraw()

    def _pictures(self) -> list[tuple[Layer, Array]]:
        """Every lasting layer, with the pixels that it shows."""
        document = self._document
        owners = [each for each in (document.photo, document.truth, *document.runs) if each]
        pictures = [(each.layer, each.pixels) for each in owners]
        if compared := document.comparison:
            pairs = zip(compared.layers, compared.entries, strict=True)
            pictures += [(layer, entry.image) for layer, entry in pairs if layer and entry.image is not None]
        return pictures

    def _redraw(self) -> None:
        document, photo, pictures = self._document, self._document.photo, self._pictures()
        if photo is None:
            return

        def work(progress: Progress) -> list[Layer]:
            def redrawn(pixels: Array) -> Layer:
                progress("", 0, None)
                return photo.show(pixels)

            return [redrawn(pixels) for _, pixels in pictures]

        def done(layers: list[Layer]) -> None:
            # In place and all at once, so that no two views ever differ in their stretch.
            for (old, _), new in zip(pictures, layers, strict=True):
                old.levels[:] = new.levels
            document.redrawn += 1
            if {id(layer) for layer, _ in self._pictures()} - {id(layer) for layer, _ in pictures}:
                self._redraw()  # a result came in the meantime

        self._engine.submit(Job(Lane.STRETCH, work, done))
