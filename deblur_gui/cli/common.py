"""What the commands share: some flags, the progress bar and the way to complain."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from tqdm import tqdm

from ..api.batch import identity
from ..blur.model import SHAPES, Blur
from ..io.blurs.fields import read_blur
from ..restore.contract import QUALITIES
from ..sparse.storage import BUNDLED
from ..utils.errors import DeblurError, FileError
from ..utils.progress import Progress
from ..utils.saving import check_writable

KERNELS = (
    "a file, defocus:RADIUS, motion:LENGTH,ANGLE, gaussian:SIGMA, airy:RADIUS, moffat:FWHM,BETA or shake:SIZE,SEED"
)


def add_dictionary_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("--quality", choices=QUALITIES, help="by default, standard")
    command.add_argument("--dictionary", metavar="FILE", help=f"a file, or bundled:{'|'.join(BUNDLED)}")


def add_seed_flag(command: argparse.ArgumentParser) -> None:
    command.add_argument("--seed", type=int, default=0, metavar="N", help="for the random numbers")


def add_overwrite_flag(command: argparse.ArgumentParser) -> None:
    command.add_argument("--overwrite", action="store_true", help="replace files that exist")


def complain(message: str) -> None:
    tqdm.write("deblur: " + " ".join(message.splitlines()), sys.stderr)


def name_passed_over(reasons: Mapping[str, str]) -> None:
    for path, why in reasons.items():
        print(f"{path}: Passed over, as {why}.", flush=True)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    with tqdm(total=1.0, disable=None, leave=False, bar_format="{desc} |{bar}| {remaining} left") as bar:

        def progress(stage: str, fraction: float, _preview: object) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.update(max(min(fraction, 0.999) - bar.n, 0))

        yield progress


def claim(path: str | None, overwrite: bool) -> None:
    """Refuse at once a file that the work could not be saved to."""
    if path is not None:
        check_writable(path)
        if Path(path).exists() and not overwrite:
            raise FileError(f"“{path}” exists already; choose another name, or add --overwrite.")


def keep_apart(inputs: Mapping[str, str], outputs: Iterable[tuple[str | Path | None, str]]) -> None:
    """Refuse at once, even with ``--overwrite``, an output that is an input or another output. Each has a name."""
    taken = {identity(Path(path)): what for path, what in inputs.items() if path and Path(path).is_file()}
    for path, what in outputs:
        if path and (other := taken.get(identity(Path(path)))):
            raise FileError(f"“{path}” cannot be both {other} and {what}; choose another name for {what}.")
        if path:
            taken[identity(Path(path))] = what


def given_blur(spec: str) -> Blur:
    named = spec.partition(":")[0].lower() in ("none", "shake", *SHAPES)
    if not named and not Path(spec).suffix and not Path(spec).exists():
        raise DeblurError(f"“{spec}” is not a kernel; give {KERNELS}.")
    if named and not Path(spec).is_file():
        return Blur.parse(spec)
    blur, note = read_blur(spec)
    if note:
        print(note)
    return blur
