"""``deblur scan``."""

import argparse
import csv
import io
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from ..api import batch
from ..folders.groups import groups
from ..folders.scan import VERDICTS, Scan, scan_photo
from ..utils.errors import DeblurError
from ..utils.parallel import blocks, each, thread_count
from ..utils.saving import replacing
from .common import add_overwrite_flag, claim, complain, keep_apart, name_passed_over, progress_bar

SUMMARY = "tell which photos are blurred"

_FORMULA_STARTS = tuple("=+-@\t\r")


def add_flags(scan: argparse.ArgumentParser) -> None:
    scan.set_defaults(command=_scan)
    scan.add_argument("images", nargs="+", metavar="FOLDER", help="folders or files")
    scan.add_argument("--recursive", action="store_true", help="take in subfolders too")
    scan.add_argument("--csv", metavar="FILE", help="save a table with the columns file, verdict and blur_px")
    add_overwrite_flag(scan)


def _scanned(source: str) -> Scan | str:
    """The scan, or why there is none."""
    try:
        return scan_photo(Path(source))
    except DeblurError as error:
        return str(error)
    except MemoryError:
        return "There is not enough memory; close other programs."


def _write_table(path: str, scans: dict[str, Scan]) -> None:
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["file", "verdict", "blur_px"])
    for source, scan in scans.items():
        # With "./" before it, a name that a spreadsheet would run as a formula is text, and still the file's path.
        table.writerow(["./" * source.startswith(_FORMULA_STARTS) + source, scan.verdict, scan.width])
    with replacing(path) as file:
        file.write(text.getvalue().encode("utf-8-sig", "backslashreplace"))


def _scan(flags: argparse.Namespace) -> int:
    listing = batch.listed(flags.images, flags.recursive)
    sources = list(listing.photos)
    keep_apart(dict.fromkeys(sources, "one of the photos"), [(flags.csv, "the table")])
    claim(flags.csv, flags.overwrite)
    name_passed_over(listing.passed_over)
    scans: dict[str, Scan] = {}
    with progress_bar() as bar:
        for block in blocks(len(sources), min(thread_count(), 4)):
            bar("Scanning", block.start / len(sources), None)
            for source, scan in zip(sources[block], each(_scanned, sources[block]), strict=True):
                if isinstance(scan, Scan):
                    scans[source] = scan
                    tqdm.write(f"{source}: {scan}.")
                else:
                    complain(f"{source}: {scan}")
    if flags.csv:
        _write_table(flags.csv, scans)
    for sharpest, *others in groups(scans):
        print(f"One scene: {sharpest} is the sharpest, beside {', '.join(others)}.")
    counts = Counter(scan.verdict for scan in scans.values())
    failed = len(sources) - len(scans)
    print(
        ", ".join([f"{counts[verdict]} {verdict}" for verdict in VERDICTS] + [f"{failed} failed"] * bool(failed)) + "."
    )
    return int(failed > 0)
