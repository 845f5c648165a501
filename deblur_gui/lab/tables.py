"""An experiment as a table, for the screen, the terminal and spreadsheets."""

import csv
import io
from collections.abc import Sequence

from ..saving import PathLike, replacing
from .comparison import Entry
from .metrics import SCORE_TITLES

_DECIMALS = {"rmse": 2, "psnr": 2, "isnr": 2, "ssim": 4}


def headings(first: str) -> list[str]:
    return [first, *SCORE_TITLES.values(), "Time (s)"]


def figures(entry: Entry) -> list[str]:
    """The cells after an entry's name; empty if it could not be run."""
    if entry.scores is None:
        return [""] * (len(SCORE_TITLES) + 1)
    return [f"{getattr(entry.scores, name):.{_DECIMALS[name]}f}" for name in SCORE_TITLES] + [f"{entry.seconds:.2f}"]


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


def write_csv(path: PathLike, entries: Sequence[Entry], first: str, image: str, blur: str) -> None:
    rows = [[entry.name, *figures(entry), *map(as_cell, (image, blur, entry.failure))] for entry in entries]
    write_rows(path, [[*headings(first), "Image", "Blur", "Note"], *rows])


def write_rows(path: PathLike, rows: Sequence[Sequence[str]]) -> None:
    """Save with a byte-order mark, without which Excel misreads any name that is not ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    with replacing(path) as file:
        file.write(text.getvalue().encode("utf-8-sig", "replace"))


def as_cell(cell: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a cell as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) or cell.startswith(("\t", "\r")) else cell
