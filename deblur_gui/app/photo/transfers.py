"""The commands that take something in from a file or the clipboard, or give something out."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QInputDialog, QWidget

from ...api import batch
from ...api.recipe_files import read_recipe, write_recipe
from ...api.recipes import Recipe
from ...blur.kernels import as_kernel
from ...blur.model import Blur
from ...io.blurs.fields import FIELD_SUFFIX, read_blur, write_blur, write_field
from ...io.blurs.kernels import KERNEL_SUFFIXES, KERNEL_WRITE_SUFFIXES, write_kernel
from ...io.formats.clips import is_clip
from ...io.images import LOSSY_SUFFIXES, READ_SUFFIXES, WRITE_SUFFIXES, losses, write_image
from ...io.stacks import STACK_SUFFIXES
from ...utils.arrays import to_bytes
from ..burst.asking import merge_files
from ..kit import figures
from ..model.records import Notice, Photo, Run
from ..model.screen import from_qimage, to_qimage
from ..model.state import State
from ..model.studio import Studio
from ..shell.asking import Asker, Button
from ..viewers.stage import before

_LARGEST_EXPORT = 2400
"""The longest side of each picture in a figure."""

_EDITING_QUALITY = 97
"""A file that goes back to another editor will be compressed again there, so it loses as little as is sensible."""


def local_files(content: QMimeData) -> list[str]:
    return [url.toLocalFile() for url in content.urls() if url.isLocalFile()]


class Transfers:
    def __init__(self, window: QWidget, studio: Studio, asker: Asker) -> None:
        self._window, self._studio, self._asker = window, studio, asker
        self._document, self._filer = studio.document, studio.filer

    def open(self, source: str = "") -> None:
        if source := source or self._asker.file_to_open("Open a Photo", "photos", READ_SUFFIXES):
            self.open_all([source])

    def open_all(self, sources: Sequence[str], then: Callable[[], object] = lambda: None) -> None:
        """A folder, or several files, open in the filmstrip. A video's frames are merged."""
        if len(sources) == 1 and is_clip(sources[0], animations=False):
            merge_files(self._window, self._studio, sources)
        elif len(sources) == 1 and not Path(sources[0]).is_dir():
            self._studio.after_asking(lambda: self._filer.open(sources[0], then))
        elif sources:
            self._studio.after_asking(lambda: self._studio.browser.open(sources, then))

    def edit(self, path: str) -> None:
        """Open a file that another program wants back, deblurred, under the same name."""
        self._document.edited = path
        self._filer.open(path, is_recent=False)

    def take(self, content: QMimeData) -> None:
        """Open a file or an image that was pasted or dropped."""
        if paths := local_files(content):
            self.open_all(paths)
        elif content.hasImage() and not (image := QImage(content.imageData())).isNull():
            icc = bytes(image.colorSpace().iccProfile().data()) or None
            self._studio.after_asking(lambda: self._filer.open_pixels(from_qimage(image), icc))
        else:
            self._document.complain("There is no image to paste; copy a picture or its file first.")

    def paste(self) -> None:
        self.take(QApplication.clipboard().mimeData() or QMimeData())

    def _save_over(self, photo: Photo, then: Callable[[], object]) -> None:
        """What the file would lose cannot be had back, so it is told first."""
        if lost := photo.picture.notes + losses(photo.picture, Path(photo.source).suffix):
            question = f"{' '.join(lost)}\n\nSave over “{photo.name}” all the same?"
            if self._asker.question(question, Button.Save | Button.Cancel, Button.Cancel) != Button.Save:
                return
        self._write(photo.source, _EDITING_QUALITY, lambda _: then())

    def save(self, then: Callable[[], object] | None = None) -> None:
        """`then` is something that will take the photo off the screen, and with it any notice of what was lost."""
        photo, preferences = self._document.photo, self._studio.preferences
        assert photo is not None
        if self._document.is_editing:
            self._save_over(photo, then or self._window.close)
            return

        def saved(lost: tuple[str, ...]) -> None:
            if then and lost:
                self._asker.question(" ".join(("Saved.", *lost)), Button.Ok, Button.Ok)
            if then:
                then()

        proposal = batch.result_name(photo.source)
        proposal = (
            proposal.absolute() if Path(photo.source).is_file() else self._asker.folder_for("photos") / proposal.name
        )
        suffixes = STACK_SUFFIXES if self._document.stack else WRITE_SUFFIXES
        path = self._asker.file_to_save("Save the Result", "photos", batch.unused_name(proposal), suffixes)
        if Path(path).suffix.lower() in LOSSY_SUFFIXES:
            prompt = "Quality, from 1 (smallest file) to 100 (best):"
            quality, accepted = QInputDialog.getInt(self._window, "Quality", prompt, preferences.jpeg_quality, 1, 100)
            if not accepted:
                return
            preferences.jpeg_quality = quality
        if path:
            self._write(path, preferences.jpeg_quality, saved)

    def _write(self, path: str, quality: int, then: Callable[[tuple[str, ...]], object]) -> None:
        if self._document.stack:
            self._studio.stacker.save(path, then)
        else:
            self._filer.save(path, quality, then)

    def measure_beads(self) -> None:
        if path := self._asker.file_to_open("Open a Stack of Beads", "kernels", STACK_SUFFIXES):
            self._studio.stacker.measure_beads(path)

    def copy(self) -> None:
        def prepare(photo: Photo, run: Run) -> QImage:
            pixels, alpha = run.layer.levels[0], photo.picture.alpha
            if alpha is not None:
                pixels = np.dstack([*([pixels] if pixels.ndim == 3 else [pixels] * 3), to_bytes(alpha)])
            return to_qimage(pixels)

        def copied(_run: Run, image: QImage) -> None:
            QApplication.clipboard().setImage(image)
            self._document.message = "The result is on the clipboard."

        self._filer.with_result("Copying", prepare, copied)

    def _picture_path(self, title: str, ending: str) -> str:
        return self._asker.file_to_save(title, "pictures", f"{self._document.stem}_{ending}.png", WRITE_SUFFIXES)

    def export_comparison(self) -> None:
        first, is_compared = before(self._document), self._document.reference is not None

        def write(photo: Photo, run: Run) -> None:
            earlier = (first.layers[0] or photo.layer).within(_LARGEST_EXPORT)
            caption = first.caption if is_compared else "Before"
            write_image(
                path, figures.before_and_after((caption, earlier), ("After", run.layer.within(_LARGEST_EXPORT)))
            )

        if path := self._picture_path("Export Before and After", "comparison"):
            self._filer.with_result("Saving", write, lambda *_: self._document.update(message=f"Saved {path}"), path)

    def import_kernel(self) -> None:
        document, photo = self._document, self._document.photo
        if photo is None:
            return

        def read() -> tuple[Blur, str]:
            blur, note = read_blur(path)
            if blur.field:
                blur.field.check(photo.pixels.shape)
            if blur.psf and blur.psf.has_depth and document.stack:
                return blur, note
            return replace(blur, kernel=as_kernel(blur.kernel, photo.pixels.shape)), note

        def use(found: tuple[Blur, str]) -> None:
            document.edit("Import Kernel", document.state.with_blur(found[0]))
            document.notice = Notice(found[1]) if found[1] else None

        if path := self._asker.file_to_open("Import a Kernel or a Field", "kernels", (*KERNEL_SUFFIXES, FIELD_SUFFIX)):
            self._filer.read(read, use)

    def export_kernel(self) -> None:
        """Save the field if there is one, unless the name asks for the one kernel in the editor."""
        blur, kernel, stem = self._document.state.blur, self._document.state.kernel, self._document.stem
        if blur is None or kernel is None:
            return
        if field := blur.field:
            path = self._asker.file_to_save(
                "Export the Field, or the Kernel in the Editor",
                "kernels",
                f"{stem}_field{FIELD_SUFFIX}",
                (FIELD_SUFFIX, *KERNEL_WRITE_SUFFIXES),
            )
        elif blur.psf:
            if path := self._asker.file_to_save("Export the PSF", "kernels", f"{stem}_psf.tif", STACK_SUFFIXES):
                self._filer.write(path, lambda: write_blur(path, blur, ()))
            return
        else:
            path = self._asker.file_to_save("Export the Kernel", "kernels", f"{stem}_kernel.png", KERNEL_WRITE_SUFFIXES)
        if field and Path(path).suffix.lower() == FIELD_SUFFIX:
            self._filer.write(path, lambda: write_field(path, field))
        elif path:
            self._filer.write(path, lambda: write_kernel(path, kernel))

    def open_recipe(self) -> None:
        def use(recipe: Recipe) -> None:
            self._document.edit("Open Recipe", State.of(recipe))
            self._document.message = f"Using the recipe {Path(path).name}"

        def read() -> Recipe:
            recipe = read_recipe(path)
            if photo:
                recipe.check_photo(photo.whole.shape)
            return recipe

        photo = self._document.photo
        if path := self._asker.file_to_open("Open a Recipe", "recipes", [".json"]):
            self._filer.read(read, use)

    def save_recipe(self) -> None:
        recipe, run = self._document.state.whole_recipe, self._document.run
        if run and run.finder and (finding := replace(run.state.recipe, blur=None)).finder_restores:
            recipe = finding
        if path := self._asker.file_to_save("Save the Recipe", "recipes", f"{self._document.stem}.json", [".json"]):
            self._filer.write(path, lambda: write_recipe(path, recipe))
