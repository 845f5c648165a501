"""The ``deblur`` command. It needs no display, and imports no Qt."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NoReturn

from ..utils.errors import DeblurError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _parser() -> _Parser:
    from ..lab.simulation.samples import SAMPLES
    from . import compare, learn, merge, papers, psf, run, scan

    modules = {
        "run": run,
        "scan": scan,
        "merge": merge,
        "psf": psf,
        "learn": learn,
        "compare": compare,
        "papers": papers,
    }
    samples = f"Wherever an image is named, sample:NAME gives one of: {', '.join(SAMPLES)}."
    parser = _Parser(prog="deblur", description="Makes blurred photos sharp.", epilog=samples, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"deblur-gui {version('deblur-gui')}")
    commands = parser.add_subparsers(required=True, metavar="{" + ",".join(modules) + "}")
    for name, module in modules.items():
        description = module.SUMMARY[0].upper() + module.SUMMARY[1:] + "."
        module.add_flags(
            commands.add_parser(name, help=module.SUMMARY, description=description, epilog=samples, allow_abbrev=False)
        )
    return parser


def _joined(arguments: Sequence[str]) -> list[str]:
    """``--linear`` takes no value, so that a photo may follow it. ``auto`` is its value unless a file is so named."""
    words = list(arguments)
    for place in reversed(range(len(words))):
        if words[place : place + 2] == ["--linear", "auto"] and not Path("auto").exists():
            words[place : place + 2] = ["--linear=auto"]
    return words


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # any file name can be printed on any console
    try:
        return _run(_joined(sys.argv[1:] if arguments is None else arguments))
    except KeyboardInterrupt:
        print("deblur: Cancelled.", file=sys.stderr)
        return 130


def _run(words: list[str]) -> int:
    from .common import complain  # the libraries load only now, so that Ctrl+C while they do is no traceback

    flags = _parser().parse_args(words)
    try:
        return int(flags.command(flags))
    except (DeblurError, OSError) as error:
        complain(str(error))
    except MemoryError:
        complain("There is not enough memory; crop or reduce the image.")
    return 1
