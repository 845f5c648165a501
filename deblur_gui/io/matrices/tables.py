"""A grid of numbers in text, as MATLAB, NumPy, R, ImageJ and spreadsheets in any language write it.

What could be read in two ways is refused: a misread kernel would only show as a poor result, with no clue why.
"""

import codecs
import csv
import re
from typing import NamedTuple

import numpy as np

from ...utils.arrays import Array
from ..model.decoded import Refusal, SizeCheck

_NUMBER = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?)", re.IGNORECASE | re.ASCII)
_LETTER = re.compile(r"(?![eE][-+]?\d)[^\W\d]")
_COMMENT = re.compile(r"(^\s*(#|%|//|```)|\s# ).*")
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|NV)\b|#[A-ZÀ-Ý/0]{3,}[!?]|#{3,}(?=[,;\t]-?\d)")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SEPARATORS = (  # in order of trust: a comma may be a decimal mark, and spaces may only pad another separator
    (";", re.compile(r";\s*[^\s;]")),
    ("|", re.compile(r"\|")),
    ("\t", re.compile(r"[^,\s] *\t\s*[^,\s]")),
    (" ", re.compile(r'[\d."] +[-+\d."]')),
    (",", re.compile(r",")),
)
_PLAIN_CHARACTERS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " "} | dict.fromkeys("\ufeff\u200b\x1a"))
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def parse_table(content: bytes, check_size: SizeCheck) -> Array:
    """The file's numbers as a 2-D float64 array, without its title, header, row labels and comments."""
    lines = _lines(_decode(content))
    separator = _separator(list(lines.values()))
    check_size(1, max(len(lines) // 2, 1))  # at once, for a table so long that no headings could account for it
    rows = [row for number, line in lines.items() if (row := _Row(number, _split(line, separator))).cells]
    rows = _without_labels(_without_margin(_without_titles(rows)))
    if not rows:
        raise Refusal("holds no table of numbers; write one row of the kernel on each line")
    check_size(len(rows[0].cells), 1)
    _check_cells(rows)
    _check_decimal_marks(rows, separator, list(lines.values()))
    values = np.array([[float(cell.replace(",", ".")) for cell in row.cells] for row in rows])
    values = _without_column_numbers(values, rows[0].line)
    check_size(values.shape[1], values.shape[0])
    return values


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and content.count(0) > len(content) // 3:
        encoding = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:  # a legacy code page: which one matters only to titles, and those are skipped
        text = content.decode("latin-1")
    text = text.rstrip("\0")
    if re.search(r"[\x00-\x08]", text):
        raise Refusal("is not a kernel file; use PNG, TIFF, FITS, NPY, MAT, CSV or text")
    return text.translate(_PLAIN_CHARACTERS)


def _lines(text: str) -> dict[int, str]:
    """The lines with anything on them but comments, by number."""
    written = re.split(r"\r\n|\r|\n", text)
    for number, line in enumerate(written, 1):
        if error := _SPREADSHEET_ERROR.search(line):  # these look like comments, and would drop a row unnoticed
            raise Refusal(f"has the spreadsheet error “{error[0]}” on line {number}; correct that cell")
    lines = (_COMMENT.sub("", line) for line in written)
    # Brackets are left by printing an array, and a last semicolon by MATLAB's way of typing one.
    lines = (re.sub(r"[\[\]]", " ", line).rstrip("; \t") for line in lines)
    return {number: line for number, line in enumerate(lines, 1) if line.strip(',; \t"')}


def _separator(lines: list[str]) -> str:
    """Judged on the lines without words, since a title may hold any punctuation."""
    plain = [line for line in lines if not _LETTER.search(line)] or lines[-1:]
    unquoted = "\n".join(re.sub(r'"[^"]*"', "0", line) for line in plain)
    return next((separator for separator, sign in _SEPARATORS if sign.search(unquoted)), " ")


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator))
    except csv.Error:
        cells = [line]
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_titles(rows: list[_Row]) -> list[_Row]:
    """Drop the leading rows of words, but not a first row of numbers with a slip in it."""
    for place, row in enumerate(rows):
        numeric = [bool(_NUMBER.fullmatch(cell)) for cell in row.cells if cell]
        worded = not numeric[0] and (len(row.cells) != len(rows[-1].cells) or sum(numeric) < len(numeric) / 2)
        if any(numeric) and not worded:
            return rows[place:]
        if place + 1 < len(rows) and _is_labelled(row, rows[place + 1 :]):
            return [_Row(line, cells[1:]) for line, cells in rows[place + 1 :]]
    return []


def _without_margin(rows: list[_Row]) -> list[_Row]:
    """Drop the empty columns to the left of a table that did not start in a spreadsheet's first cell."""
    margin = min((next((place for place, cell in enumerate(row.cells) if cell), 0) for row in rows), default=0)
    return [_Row(line, cells[margin:]) for line, cells in rows]


def _without_labels(rows: list[_Row]) -> list[_Row]:
    if len(rows) > 1 and _is_labelled(rows[0], rows[1:]):
        return [_Row(line, cells[1:]) for line, cells in rows[1:]]
    return rows


def _is_labelled(header: _Row, body: list[_Row]) -> bool:
    """Whether the rows are numbered under an empty corner, as by pandas, R and ImageJ's Results."""
    if not header.cells or not all(row.cells for row in body):
        return False
    widths = len(header.cells), len(body[0].cells)
    cornered = (not header.cells[0] and widths[0] == widths[1]) or (1 < widths[0] == widths[1] - 1)
    labels = [row.cells[0] for row in body]
    return cornered and any(labels == [str(first + n) for n in range(len(body))] for first in (0, 1))


def _check_cells(rows: list[_Row]) -> None:
    for line, cells in rows:
        for column, cell in enumerate(cells, 1):
            if not cell:
                raise Refusal(f"has an empty cell on line {line}, column {column}; put a 0 there")
            if not _NUMBER.fullmatch(cell):
                raise Refusal(f"has “{cell[:24]}” on line {line}, which is not a plain number; correct or remove it")
        if len(cells) != len(rows[0].cells):
            raise Refusal(
                f"has {len(rows[0].cells)} values on line {rows[0].line} but {len(cells)} on line {line}; "
                "give every row the same number, with decimal points if commas part them"
            )


def _check_decimal_marks(rows: list[_Row], separator: str, lines: list[str]) -> None:
    two_columns = separator == "," and len(rows[0].cells) == 2
    if two_columns and all(re.fullmatch(r"-?\d+,\d+([eE][-+]?\d+)?", line.strip()) for line in lines[-len(rows) :]):
        raise Refusal(
            f"has “{lines[-len(rows)].strip()}” on line {rows[0].line}, which may be two numbers or one with a "
            "decimal comma; use decimal points, or semicolons between columns"
        )
    marked = [(line, cell) for line, cells in rows for cell in cells if "," in cell or "." in cell]
    commas = [(line, cell) for line, cell in marked if "," in cell]
    if 0 < len(commas) < len(marked):
        raise Refusal(f"mixes points with commas, as in “{commas[0][1]}” on line {commas[0][0]}; use only points")
    # 1,024 beside 512 is probably a thousand and more. If every value is written alike, the scale does not matter.
    whole = any(cell.isdigit() and cell.strip("0") for row in rows for cell in row.cells)
    if marked and whole and (commas or separator == ";") and all(_GROUPED.fullmatch(cell) for _, cell in marked):
        raise Refusal(
            f"has “{marked[0][1]}” on line {marked[0][0]}, where the mark may be for decimals or for thousands; "
            "write the numbers without grouping, or with more decimals"
        )


def _without_column_numbers(values: Array, line: int) -> Array:
    """Drop a header of 0, 1, 2 and so on, where the rest is clearly not on that scale."""
    first, body = values[0], values[1:]
    if len(first) < 3 or not body.size or first[0] not in (0, 1) or (np.diff(first) != 1).any():
        return values
    if body.any() and np.abs(body).max() < 1:
        return body
    if first[0] == 0 or len(first) > 3:
        raise Refusal(
            f"counts {first[0]:g}, {first[1]:g}, {first[2]:g} on line {line}, which may be column numbers or values; "
            "remove a header, or save the kernel as NPY"
        )
    return values
