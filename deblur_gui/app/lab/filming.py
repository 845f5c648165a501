"""Keeping the rounds of a search or of learning as they go by, and exporting any run as an animation."""

from collections.abc import Callable

from ...lab import animation
from ...lab.animation import Frame
from ...utils.arrays import Region
from ...utils.notebook import atom_mosaic
from ...utils.progress import Progress
from ..model.engine import Job, Lane
from ..model.studio import Studio
from ..shell.asking import Asker

_LARGEST = 720
"""A result's animation shows this much of the middle of the view, at most."""

_MOST_ROUNDS = 500


class Filmer:
    def __init__(self, studio: Studio, asker: Asker) -> None:
        self._studio, self._document, self._asker = studio, studio.document, asker
        self._is_searching = self._is_learning = False
        self._document.watch(self._note_kernel, "evolving")
        self._document.watch(self._note_atoms, "guest")

    def _note_kernel(self) -> None:
        document, kernel = self._document, self._document.evolving
        if kernel is not None:
            earlier = document.kernel_rounds[: _MOST_ROUNDS - 1] if self._is_searching else ()
            document.kernel_rounds = (*earlier, kernel)
        self._is_searching = kernel is not None

    def _note_atoms(self) -> None:
        document, dictionary = self._document, self._document.guest
        if dictionary is not None:
            earlier = document.atom_rounds[: _MOST_ROUNDS - 1] if self._is_learning else ()
            document.atom_rounds = (*earlier, atom_mosaic(dictionary.atoms))
        self._is_learning = dictionary is not None

    def export_result(self) -> None:
        document = self._document
        photo, state = document.photo, document.state
        if photo is None or document.refuses():
            return
        seen = document.region.overlap(self._studio.camera.visible)
        seen = seen if seen.area else document.region
        region = Region.middle(seen.shape, _LARGEST).moved(*seen[:2])

        def frames(progress: Progress) -> list[Frame]:
            composite = state.composite(photo.observed(state.options))
            return animation.result_frames(composite, region, lambda pixels: photo.show(pixels).levels[0], progress)

        self._export("rounds", frames)

    def export_kernel(self) -> None:
        kernels = self._document.kernel_rounds
        self._export("kernel", lambda _: animation.kernel_frames(kernels))

    def export_atoms(self) -> None:
        mosaics = self._document.atom_rounds
        self._export("atoms", lambda _: animation.atom_frames(mosaics))

    def _export(self, ending: str, frames: Callable[[Progress], list[Frame]]) -> None:
        document = self._document
        proposal = f"{document.stem}_{ending}.gif"
        if path := self._asker.file_to_save("Export the Animation", "animations", proposal, animation.SUFFIXES):

            def work(progress: Progress) -> None:
                animation.write_animation(path, frames(progress))

            job = Job(Lane.SAVE, work, lambda _: document.update(message=f"Saved {path}", notice=None), "Animating")
            self._studio.engine.submit(job)
