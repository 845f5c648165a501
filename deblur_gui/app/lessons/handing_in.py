"""A student's work as one file: pictures of the window for it, and its HTML or PDF."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QDockWidget, QWidget

from ...lab.lessons.formulas import Typesetter
from ...lab.lessons.work import Figure, Work
from ...utils.errors import DeblurError
from ..viewers.stage import Stage
from .lesson_bar import QT_MIDDLE

SUFFIXES = (".html", ".pdf")

_DOCKS = ("atoms", "inspector", "measures", "search")


def _buffer() -> QBuffer:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    return buffer


def figures_of(window: QWidget) -> tuple[Figure, ...]:
    """The views of the photo, and each panel of pictures or plots that is on show."""
    parts: list[tuple[str, QWidget]] = [("The photo", each) for each in window.findChildren(Stage)]
    parts += [(each.windowTitle(), each) for each in window.findChildren(QDockWidget) if each.objectName() in _DOCKS]
    parts += [("The spectrum", each) for each in window.findChildren(QWidget) if each.accessibleName() == "Spectrum"]
    figures = []
    for caption, part in parts:
        if part.isVisible():
            part.grab().save(buffer := _buffer(), "PNG")
            figures.append(Figure(caption, bytes(buffer.data().data()), part.width(), part.height()))
    return tuple(figures)


def encoded(work: Work, student: str, path: str) -> bytes:
    """The content of a file of the kind that `path` names."""
    typeset = Typesetter(15)
    match Path(path).suffix.lower():
        case ".html" | ".htm":
            return work.as_html(student, typeset).encode(errors="replace")
        case ".pdf":
            writer, page = QPdfWriter(buffer := _buffer()), QTextDocument()
            writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
            writer.setPageMargins(QMarginsF(14, 16, 14, 16), QPageLayout.Unit.Millimeter)
            writer.setTitle(work.lesson.title)
            page.setHtml(work.as_html(student, replace(typeset, middle=QT_MIDDLE)))
            page.setPageSize(writer.pageLayout().paintRectPixels(96).size())
            page.print_(writer)
            return bytes(buffer.data().data())
    raise DeblurError(f"Cannot export your work as “{Path(path).name}”; end the name with .html or .pdf.")
