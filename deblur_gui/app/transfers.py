"""The commands that take something in from a file or the clipboard, or give something out."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QMimeData
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QInputDialog, QWidget

from ..arrays import Array, to_bytes
from ..blur.kernels import as_kernel
from ..blur.model import Blur
from ..files import batch
from ..files.images import READ_SUFFIXES, WRITE_SUFFIXES, write_image
from ..files.kernels import KERNEL_SUFFIXES, KERNEL_WRITE_SUFFIXES, read_kernel, write_kernel
from ..files.recipes import Recipe, read_recipe, write_recipe
from ..lab import tables
from ..sparse.storage import save_dictionary
from . import figures
from .asking import Asker
from .browser.atoms import mosaic_picture
from .lab.pages import draw_sweep
from .preferences import remember
from .records import Experiment, Photo, Run, State
from .screen import from_qimage, to_qimage
from .studio import Studio
from .viewers.stage import before

_LARGEST_EXPORT = 2400
"""The longest side of each picture in a figure."""


def local_file(content: QMimeData) -> str:
    return next((url.toLocalFile() for url in content.urls() if url.isLocalFile()), "")


class Transfers:
    def __init__(self, window: QWidget, studio: Studio, asker: Asker) -> None:
        self._window, self._studio, self._asker = window, studio, asker
        self._document, self._filer = studio.document, studio.filer

    @property
    def _stem(self) -> str:
        photo = self._document.photo
        return Path(photo.source.removeprefix("sample:")).stem if photo else "deblur"

    def open(self, source: str = "") -> None:
        if source := source or self._asker.file_to_open("Open a Photo", "photos", READ_SUFFIXES):
            self._studio.after_asking(lambda: self._filer.open(source))

    def take(self, content: QMimeData) -> None:
        """Open a file or an image that was pasted or dropped."""
        if path := local_file(content):
            self.open(path)
        elif content.hasImage() and not (image := QImage(content.imageData())).isNull():
            self._studio.after_asking(lambda: self._filer.open_pixels(from_qimage(image)))
        else:
            self._document.complain("There is no image to paste; copy a picture or its file first.")

    def paste(self) -> None:
        self.take(QApplication.clipboard().mimeData() or QMimeData())

    def save(self, then: Callable[[], object] = lambda: None) -> None:
        photo, preferences = self._document.photo, self._studio.preferences
        assert photo is not None
        proposal = batch.result_name(photo.source)
        proposal = (
            proposal.absolute() if Path(photo.source).is_file() else self._asker.folder_for("photos") / proposal.name
        )
        path = self._asker.file_to_save("Save the Result", "photos", batch.unused_name(proposal), WRITE_SUFFIXES)
        if Path(path).suffix.lower() in (".jpg", ".jpeg", ".jpe", ".jfif"):
            prompt = "Quality, from 1 (smallest file) to 100 (best):"
            quality, accepted = QInputDialog.getInt(
                self._window, "JPEG Quality", prompt, preferences.jpeg_quality, 1, 100
            )
            if not accepted:
                return
            preferences.jpeg_quality = quality
        if path:
            self._filer.save(path, preferences.jpeg_quality, then)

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
        return self._asker.file_to_save(title, "pictures", f"{self._stem}_{ending}.png", WRITE_SUFFIXES)

    def export_comparison(self) -> None:
        first = before(self._document)

        def write(photo: Photo, run: Run) -> None:
            earlier = (first.layers[0] or photo.layer).within(_LARGEST_EXPORT)
            caption = "Before" if first.caption == "Blurred" else first.caption
            write_image(
                path, figures.before_and_after((caption, earlier), ("After", run.layer.within(_LARGEST_EXPORT)))
            )

        if path := self._picture_path("Export Before and After", "comparison"):
            self._filer.with_result("Saving", write, lambda *_: self._document.update(message=f"Saved {path}"), path)

    def import_kernel(self) -> None:
        document, photo = self._document, self._document.photo
        if photo and (path := self._asker.file_to_open("Import a Kernel", "kernels", KERNEL_SUFFIXES)):
            self._filer.read(
                lambda: Blur(as_kernel(read_kernel(path), photo.pixels.shape)),
                lambda blur: document.edit("Import Kernel", document.state.with_blur(blur)),
            )

    def export_kernel(self) -> None:
        blur = self._document.state.blur
        if blur and (
            path := self._asker.file_to_save(
                "Export the Kernel", "kernels", f"{self._stem}_kernel.png", KERNEL_WRITE_SUFFIXES
            )
        ):
            self._filer.write(path, lambda: write_kernel(path, blur.kernel))

    def open_recipe(self) -> None:
        def use(recipe: Recipe) -> None:
            self._document.edit("Open Recipe", State(recipe, self._document.state.selection))
            self._document.message = f"Using the recipe {Path(path).name}"

        def read() -> Recipe:
            recipe = read_recipe(path)
            if photo and recipe.options.mask:
                recipe.options.mask.pixels(photo.whole.shape)  # raises if it was painted on a photo of another size
            return recipe

        photo = self._document.photo
        if path := self._asker.file_to_open("Open a Recipe", "recipes", [".json"]):
            self._filer.read(read, use)

    def save_recipe(self) -> None:
        recipe, run = self._document.state.recipe, self._document.run
        if run and run.finder and (finding := replace(run.state.recipe, blur=None)).finder_restores:
            recipe = finding
        if path := self._asker.file_to_save("Save the Recipe", "recipes", f"{self._stem}.json", [".json"]):
            self._filer.write(path, lambda: write_recipe(path, recipe))

    def load_dictionary(self) -> None:
        if path := self._asker.file_to_open("Load a Dictionary", "dictionaries", [".npz"]):
            self._studio.explorer.load(path)

    def save_dictionary(self) -> None:
        document = self._document
        dictionary = document.guest or document.state.options.dictionary or document.state.options.dictionary_in_use
        dictionary = dictionary or (document.sheet.dictionary if document.sheet else None)
        if dictionary is None:
            document.complain("This method uses no dictionary; choose or learn one first.")
            return
        name = "".join(each for each in dictionary.name if each.isalnum() or each in " -_") or "dictionary"
        if path := self._asker.file_to_save("Save the Dictionary", "dictionaries", f"{name}.npz", [".npz"]):

            def saved() -> None:
                remember(self._studio.preferences.dictionaries, path)
                document.unsaved_dictionaries -= {dictionary}

            self._filer.write(path, lambda: save_dictionary(path, replace(dictionary, name=Path(path).stem)), saved)

    def export_mosaic(self) -> None:
        sheet, order, usage = self._document.sheet, self._document.order, self._document.usage
        if sheet and (path := self._picture_path("Export the Mosaic", "atoms")):
            self._filer.write(path, lambda: write_image(path, mosaic_picture(sheet, sheet.sorted_by(order, usage))))

    def export_table(self, experiment: Experiment | None) -> None:
        if experiment and (
            path := self._asker.file_to_save("Export the Table", "tables", f"{self._stem}_scores.csv", [".csv"])
        ):
            self._filer.write(
                path,
                lambda: tables.write_csv(
                    path, experiment.entries, experiment.varied, experiment.image, experiment.blur
                ),
            )

    def export_methods_figure(self) -> None:
        photo, truth, compared = self._document.photo, self._document.truth, self._document.comparison
        if not (photo and truth and compared and (path := self._picture_path("Export the Figure", "methods"))):
            return
        part = compared.region.slices
        pictures: list[tuple[str, Array]] = [
            ("Blurred\n", photo.layer.levels[0][part]),
            ("Truth\n", truth.layer.levels[0][part]),
        ]
        for entry, title, layer in zip(compared.entries, compared.labels, compared.layers, strict=True):
            if entry.scores and layer:
                pictures.append((f"{title}\n{entry.scores.psnr:.2f} dB, SSIM {entry.scores.ssim:.3f}", layer.levels[0]))
        self._filer.write(
            path, lambda: write_image(path, figures.panels(f"{compared.image}: {compared.blur}", pictures))
        )

    def export_sweep_figure(self) -> None:
        sweep, score = self._document.sweep, self._document.score
        if sweep and (path := self._picture_path("Export the Figure", "sweep")):
            pixels = figures.chart(f"{sweep.image}: {sweep.blur}", lambda plot: draw_sweep(plot, sweep, score))
            self._filer.write(path, lambda: write_image(path, pixels))
