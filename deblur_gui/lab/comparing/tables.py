"""An experiment as a table, for the screen, the terminal and spreadsheets."""

import csv
import io
import math
from collections.abc import Sequence

from ...utils.saving import PathLike, replacing
from ..metrics import SCORE_TITLES
from .comparison import Entry

_DECIMALS = {"rmse": 2, "psnr": 2, "isnr": 2, "ssim": 4}


def headings(first: str) -> list[str]:
    return [first, *SCORE_TITLES.values(), "Time (s)"]


def figure(score: str, value: float) -> str:
    return "" if math.isnan(value) else f"{value:.{_DECIMALS[score]}f}"


def figures(entry: Entry) -> list[str]:
    """The cells after an entry's name; empty if it could not be run."""
    if entry.scores is None:
        return [""] * (len(SCORE_TITLES) + 1)
    return [figure(name, getattr(entry.scores, name)) for name in SCORE_TITLES] + [f"{entry.seconds:.2f}"]


def as_text(entries: Sequence[Entry], first: str = "Method") -> str:
    titles = headings(first)
    width = max(len(name) for name in (first, *(entry.name for entry in entries)))
    lines = ["  ".join([first.ljust(width), *(title.rjust(6) for title in titles[1:])])]
    for entry in entries:
        cells = [cell.rjust(max(len(title), 6)) for cell, title in zip(figures(entry), titles[1:], strict=True)]
        lines.append("  ".join([entry.name.ljust(width), *([f"not run: {entry.failure}"] if entry.failure else cells)]))
    return "\n".join(lines)


def aligned(rows: Sequence[Sequence[str]], words: int = 1) -> str:
    """Cells in columns. The first `words` columns are set to the left, and the figures after them to the right."""
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{'<' if place < words else '>'}{width}}}" for place, width in enumerate(widths))
    return "\n".join(layout.format(*cells).rstrip() for cells in rows)


def csv_headings(first: str) -> list[str]:
    return [*headings(first), "Image", "Blur", "Note"]


def csv_row(entry: Entry, image: str, blur: str) -> list[str]:
    return [as_cell(entry.name), *figures(entry), *map(as_cell, (image, blur, entry.failure))]


def write_csv(path: PathLike, entries: Sequence[Entry], first: str, image: str, blur: str) -> None:
    write_rows(path, [csv_headings(first), *(csv_row(entry, image, blur) for entry in entries)])


def write_rows(path: PathLike, rows: Sequence[Sequence[str]]) -> None:
    """Save with a byte-order mark, without which Excel misreads any name that is not ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    with replacing(path) as file:
        file.write(text.getvalue().encode("utf-8-sig", "replace"))


def as_cell(cell: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
