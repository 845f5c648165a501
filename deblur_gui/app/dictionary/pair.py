"""Two dictionaries side by side on the same photo."""

import numpy as np
from PySide6.QtCore import QRectF, QSizeF, Qt

from ...sparse.subsets import Subset
from ...utils.arrays import Array, Region
from ..kit.drawing import RIGHT, Sketch
from ..kit.exhibits import Rows
from ..model.document import Document
from ..viewers.camera import Camera
from .studies import Contender
from .tiling import Dyes, draw_grid, in_rows
from .view import PAD, View

_ATOM = 1.7
"""The side of an atom, in lines of text."""

_ATOMS_SHARE = 0.36
"""Of the height that the pictures have."""


def figures_of(contender: Contender) -> dict[str, float]:
    """What is known of it so far, by name."""
    found: dict[str, float] = {}
    if contender.likeness and all(map(len, contender.likeness)):
        for name, likeness in zip(("clear", "blurred"), contender.likeness, strict=True):
            found |= {
                f"Coherence, {name}": float(likeness.max()),
                f"Median likeness, {name}": float(np.median(likeness)),
            }
    if contender.usage:
        found["Atoms per patch"] = contender.usage.mean_atoms
    if contender.scores:
        found |= {"PSNR (dB)": contender.scores.psnr, "SSIM": contender.scores.ssim}
    return found


class Pair(View):
    """The results show the part that the photo's own views show."""

    def __init__(self, document: Document, camera: Camera) -> None:
        description = "The atoms, results and figures of two dictionaries. Export gives the figures as a table."
        super().__init__(document, "Two dictionaries", description, "contest excuses")
        self._camera = camera
        camera.moved.connect(self.update)

    def title(self) -> str:
        contest = self.document.contest
        return " against ".join(each.dictionary.name for each in contest.contenders) if contest else ""

    def table(self) -> Rows:
        assert self.document.contest is not None
        contenders = self.document.contest.contenders
        figures = [figures_of(each) for each in contenders]
        names = list(figures[0] | figures[1])
        yield ["Dictionary", "Atoms", "Size (px)", "Method", *names, "Note"]
        for each, found in zip(contenders, figures, strict=True):
            facts = each.dictionary.name, len(each.dictionary), each.dictionary.size, each.method
            yield [*facts, *(found.get(name, "") for name in names), each.excuse]

    def draw(self, sketch: Sketch, room: QRectF) -> None:
        contest = self.document.contest
        if contest is None:
            sketch.note(room, self.document.excuses.get("contest", "Reading the two dictionaries…"))
            return
        width = (room.width() - 4 * PAD) / 2
        for place, contender in enumerate(contest.contenders):
            column = QRectF(PAD + place * (width + 2 * PAD), PAD / 2, width, room.height() - PAD)
            self._draw_column(sketch, column, contender, contest.region)

    def _lines(self, contender: Contender) -> dict[str, str]:
        found, waiting = figures_of(contender), "–" if contender.excuse else "…"

        def shown(form: str, *names: str, missing: str = "…") -> str:
            return form.format(*map(found.get, names)) if names[0] in found else missing

        lines = {
            "Coherence, clear → blurred": shown("{:.3f} → {:.3f}", "Coherence, clear", "Coherence, blurred"),
            "Median likeness": shown("{:.3f} → {:.3f}", "Median likeness, clear", "Median likeness, blurred"),
            "Atoms per patch": shown("{:.1f}", "Atoms per patch", missing=waiting),
        }
        if self.document.truth:
            lines["PSNR, SSIM"] = shown("{:.2f} dB, {:.3f}", "PSNR (dB)", "SSIM", missing=waiting)
        return lines

    def _draw_column(self, sketch: Sketch, column: QRectF, contender: Contender, region: Region | None) -> None:
        line, lines, dictionary = sketch.line, self._lines(contender), contender.dictionary

        def take(height: float) -> QRectF:
            box = QRectF(column.left(), column.top(), column.width(), height)
            column.setTop(box.bottom())
            return box

        head, size = take(line + 4), f"{len(dictionary):,} of {dictionary.size} px"
        sketch.text(head.adjusted(0, 0, -sketch.width_of(size) - PAD, 0), dictionary.name, bold=True)
        sketch.text(head, size, RIGHT, sketch.dim)
        for place, (name, value) in enumerate(reversed(lines.items()), 1):
            box = QRectF(column.left(), column.bottom() - place * (line + 3), column.width(), line + 3)
            sketch.text(box.adjusted(0, 0, -1.1 * sketch.width_of(value), 0), name, colour=sketch.dim)
            sketch.text(box, value, RIGHT, bold=True)
        column.setBottom(column.bottom() - len(lines) * (line + 3) - 4)

        columns = max(1, round(column.width() / (_ATOM * line)))
        cell, sheet = column.width() / columns, contender.sheet
        rows = max(1, round(_ATOMS_SHARE * (column.height() - line) / cell))
        grid = in_rows(sheet.sorted_by("use", contender.usage)[: rows * columns], columns)
        dyes = Dyes(len(sheet.clear), on=dictionary.on if isinstance(dictionary, Subset) else None)
        box = take(rows * cell)
        box.setHeight(len(grid) * cell)
        draw_grid(sketch, box, grid, sheet.clear_levels, dyes)

        caption = take(line + 6)
        sketch.text(caption, f"Result by {contender.method}", colour=sketch.dim)
        if contender.result is None or region is None:
            sketch.outline(column, sketch.rule)
            sketch.note(column, contender.excuse or "Deblurring…")
        else:
            sketch.picture(column, self._in_view(contender.result, region, column.size()))

    def _in_view(self, result: Array, region: Region, room: QSizeF) -> Array:
        """The middle of what the camera sees of a result, in the shape of `room`."""
        seen = self._camera.visible.overlap(region)
        seen = (seen if seen.area else region).inside(region)
        size = room.scaled(*seen.shape[::-1], Qt.AspectRatioMode.KeepAspectRatio)
        height, width = max(1, round(size.height())), max(1, round(size.width()))
        top, left = (seen.top + seen.bottom - height) // 2, (seen.left + seen.right - width) // 2
        return result[top : top + height, left : left + width]
