"""Exporting the Lab's tables and figures."""

from itertools import zip_longest

from PySide6.QtWidgets import QInputDialog, QWidget

from ...io.images import WRITE_SUFFIXES, write_image
from ...lab.comparing import benchmark, tables
from ...utils.errors import DeblurError
from ..kit import figures
from ..kit.exhibits import write_bytes
from ..kit.figures import Panel
from ..lessons import handing_in
from ..model.records import Experiment
from ..model.studio import Studio
from ..shell.asking import Asker
from .pages import draw_sweep
from .papers import kernel_pictures


class LabTransfers:
    def __init__(self, studio: Studio, asker: Asker) -> None:
        self._studio, self._asker = studio, asker
        self._document, self._filer = studio.document, studio.filer
        self._student = ""

    def _picture_path(self, title: str, ending: str) -> str:
        return self._asker.file_to_save(title, "pictures", f"{self._document.stem}_{ending}.png", WRITE_SUFFIXES)

    def _table_path(self) -> str:
        return self._asker.file_to_save("Export the Table", "tables", f"{self._document.stem}_scores.csv", [".csv"])

    def export_work(self, window: QWidget) -> None:
        self._studio.teacher.marker.note_step()
        work = self._document.work
        student, agreed = QInputDialog.getText(window, "Export My Work", "Your name", text=self._student)
        if not (work and agreed):
            return
        self._student, name = student, "".join(each for each in work.lesson.title if each.isalnum() or each in " -_")
        if path := self._asker.file_to_save("Export My Work", "work", f"{name or 'work'}.html", handing_in.SUFFIXES):
            try:
                content = handing_in.encoded(work, student.strip(), path)
            except DeblurError as error:
                self._document.complain(str(error))
            else:
                self._filer.write(path, lambda: write_bytes(path, content))

    def export_table(self, experiment: Experiment | None) -> None:
        if experiment and (path := self._table_path()):
            self._filer.write(
                path,
                lambda: tables.write_csv(
                    path, experiment.entries, experiment.varied, experiment.image, experiment.blur
                ),
            )

    def export_benchmark(self) -> None:
        found = self._document.benchmark
        if found and (path := self._asker.file_to_save("Export the Table", "tables", "means.csv", [".csv"])):
            self._filer.write(path, lambda: found.write_csv(path))

    def export_benchmark_figure(self) -> None:
        found, kinds = self._document.benchmark, benchmark.FIGURE_SUFFIXES
        if found and (path := self._asker.file_to_save("Export the Figure", "pictures", "means.png", kinds)):
            self._filer.write(path, lambda: found.write_figure(path))

    def export_reproduction(self) -> None:
        shown = self._document.reproduction
        if shown and (path := self._table_path()):
            self._filer.write(path, lambda: tables.write_rows(path, shown.table))

    def export_methods_figure(self) -> None:
        photo, truth, compared = self._document.photo, self._document.truth, self._document.comparison
        if not (photo and truth and compared and (path := self._picture_path("Export the Figure", "methods"))):
            return
        part = compared.region.slices
        true, *kernels = kernel_pictures(self._document) if compared.varied == "Restored by" else [None]
        pictures = [Panel("Blurred", photo.layer.levels[0][part]), Panel("Truth", truth.layer.levels[0][part], true)]
        for entry, title, layer, kernel in zip_longest(compared.entries, compared.labels, compared.layers, kernels):
            if entry.scores and layer:
                caption = f"{title}\n{entry.scores.psnr:.2f} dB, SSIM {entry.scores.ssim:.3f}"
                pictures.append(Panel(caption, layer.levels[0], kernel))
        self._filer.write(
            path, lambda: write_image(path, figures.panels(f"{compared.image}: {compared.blur}", pictures))
        )

    def export_sweep_figure(self) -> None:
        sweep, score = self._document.sweep, self._document.score
        if sweep and (path := self._picture_path("Export the Figure", "sweep")):
            pixels = figures.chart(f"{sweep.image}: {sweep.blur}", lambda plot: draw_sweep(plot, sweep, score))
            self._filer.write(path, lambda: write_image(path, pixels))
