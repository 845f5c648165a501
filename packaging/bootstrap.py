#!/usr/bin/env python3
"""Run a command in the project's own environment, making that first if need be.

    python packaging/bootstrap.py deblur-gui
    python packaging/bootstrap.py pytest
    python packaging/bootstrap.py --with lint,heic ruff check

The environment is .venv in the checkout. With no command it is only set up.
"""

# This file keeps to syntax that old Pythons can parse, so that they get as far as the message about their age.
from __future__ import annotations

import argparse
import ctypes
import hashlib
import importlib.util
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
OLDEST_PYTHON = (3, 11)
EXTRAS = ("lint", "bundle", "benchmark", "fuzz", "heic", "train", "video")
STAMP = "bootstrap.json"
"""Written last and removed first, so that its presence means an install ran to its end."""
WITHOUT_QT = ("deblur", "ruff", "mypy", "lint-imports", "pip")
FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")


class Packages(NamedTuple):
    """What one thing is called by each package manager."""

    apt: str
    dnf: str
    pacman: str


QT_LIBRARIES = {
    "libEGL.so.1": Packages("libegl1", "libglvnd-egl", "libglvnd"),
    "libGL.so.1": Packages("libgl1", "libglvnd-glx", "libglvnd"),
    "libdbus-1.so.3": Packages("libdbus-1-3", "dbus-libs", "dbus"),
    "libfontconfig.so.1": Packages("libfontconfig1", "fontconfig", "fontconfig"),
    "libglib-2.0.so.0": Packages("libglib2.0-0", "glib2", "glib2"),
    "libxkbcommon.so.0": Packages("libxkbcommon0", "libxkbcommon", "libxkbcommon"),
}
WINDOW_LIBRARIES = {
    "libxkbcommon-x11.so.0": Packages("libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": Packages("libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    "libxcb-icccm.so.4": Packages("libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    "libxcb-keysyms.so.1": Packages("libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    "libxcb-shape.so.0": Packages("libxcb-shape0", "libxcb", "libxcb"),
}
FONT = Packages("fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
INSTALLERS = {
    "apt": "apt-get update && sudo apt-get install -y",
    "dnf": "dnf install -y",
    "pacman": "pacman -S --needed",
}


class SetupError(Exception):
    """Something the user must put right; the message says how."""


def say(message: str) -> None:
    """Standard output belongs to the command, so all of the set-up speaks on standard error."""
    print(message, file=sys.stderr, flush=True)


def succeeds(command: list[str], environment: dict[str, str] | None = None) -> bool:
    try:
        return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=2, env=environment) == 0
    except OSError:
        return False


def scripts_folder(venv: Path) -> Path:
    return venv / ("Scripts" if os.name == "nt" else "bin")


def python_of(venv: Path) -> str:
    return str(scripts_folder(venv) / ("python.exe" if os.name == "nt" else "python"))


def is_usable(venv: Path) -> bool:
    """Whether the environment has pip and a new enough Python that still runs."""
    probe = f"import sys, pip; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    try:
        return subprocess.run([python_of(venv), "-I", "-c", probe], capture_output=True).returncode == 0
    except OSError:
        return False


def create(venv: Path) -> None:
    if not all(importlib.util.find_spec(module) for module in ("venv", "ensurepip")):
        package = f"python{sys.version_info[0]}.{sys.version_info[1]}-venv"
        raise SetupError(f"This Python lacks its venv module. On Debian or Ubuntu, run: sudo apt-get install {package}")
    say(f"Making an environment in {venv}")
    if not succeeds([sys.executable, "-m", "venv", "--clear", str(venv)]):
        raise SetupError(f"Could not make {venv}; check that the folder can be written and the disk has room.")


def read_stamp(venv: Path) -> tuple[str, str, set[str]]:
    """The checkout, the hash of its pyproject.toml and the extras, at the last finished install."""
    try:
        stamp = json.loads((venv / STAMP).read_text(encoding="utf-8"))
        return str(stamp["root"]), str(stamp["project"]), set(stamp["extras"]) & set(EXTRAS)
    except (OSError, ValueError, KeyError, TypeError):
        return "", "", set()


def prepare(root: Path, extras: set[str]) -> Path:
    """Make or update the checkout's environment, and return it. Extras asked for earlier are kept."""
    venv = root / ".venv"
    project = hashlib.sha256((root / "pyproject.toml").read_bytes()).hexdigest()
    old_root, old_project, old_extras = read_stamp(venv)
    # An environment's scripts hold absolute paths, so one that has moved must be made again.
    if old_root not in ("", str(root)) or not is_usable(venv):
        create(venv)
    elif old_project == project and extras <= old_extras:
        return venv
    (venv / STAMP).unlink(missing_ok=True)
    wanted = sorted(extras | old_extras)
    say("Installing deblur-gui and what it needs; the first time, this takes a few minutes.")
    target = "{}[{}]".format(root, ",".join(["test", *wanted]))
    if not succeeds([python_of(venv), "-m", "pip", "install", "--disable-pip-version-check", "--editable", target]):
        raise SetupError("The install failed, for the reason above; put that right and run the same command again.")
    (venv / STAMP).write_text(json.dumps({"root": str(root), "project": project, "extras": wanted}), encoding="utf-8")
    return venv


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def has_font() -> bool:
    folders = (Path(os.path.expanduser(folder)) for folder in FONT_FOLDERS)  # noqa: PTH111 (never raises)
    return any(any(folder.rglob("*.[ot]t[fc]")) for folder in folders)


def missing_packages(libraries: dict[str, Packages]) -> list[Packages]:
    missing = [packages for library, packages in libraries.items() if not loads(library)]
    return missing if has_font() else [*missing, FONT]


def provide_qt_libraries() -> None:
    """On Linux, install what Qt needs from the system if we may; otherwise stop with the command that does."""
    on_screen = os.environ.get("DISPLAY") and os.environ.get("QT_QPA_PLATFORM") != "offscreen"
    needed = {**QT_LIBRARIES, **WINDOW_LIBRARIES} if on_screen else QT_LIBRARIES
    manager = next((name for name in INSTALLERS if shutil.which("apt-get" if name == "apt" else name)), None)
    if manager == "apt" and os.geteuid() == 0:
        # The window's libraries too, as the command may start a display of its own.
        missing = [packages.apt for packages in missing_packages({**QT_LIBRARIES, **WINDOW_LIBRARIES})]
        if not missing:
            return
        say("Installing Qt's system libraries: " + " ".join(missing))
        unattended = dict(os.environ, DEBIAN_FRONTEND="noninteractive")
        succeeds(["apt-get", "update"], unattended)  # one dead source fails this, and need not stop the install
        if succeeds(["apt-get", "install", "-y", "--no-install-recommends", *missing], unattended):
            return
    lacking = missing_packages(needed)
    if not lacking:
        return
    names = " ".join(dict.fromkeys(getattr(packages, manager or "apt") for packages in lacking))
    if manager is None:  # on an unknown system they may be where we cannot see them, so let the command try
        say(f"Qt may lack system libraries or a font; their Debian packages are: {names}")
        return
    command = f"sudo {INSTALLERS[manager]} {names}"
    command = command.replace("sudo ", "") if os.geteuid() == 0 else command
    raise SetupError(f"Qt needs system packages that are missing. Run this, then try again:\n\n    {command}\n")


def run(venv: Path, command: list[str]) -> int:
    """Run the command as if the environment were activated, and return its exit status."""
    path = os.pathsep.join([str(scripts_folder(venv)), os.environ.get("PATH", os.defpath)])
    environment = dict(os.environ, PATH=path, VIRTUAL_ENV=str(venv))
    environment.pop("PYTHONHOME", None)
    program = shutil.which(command[0], path=path)
    if program is None:
        say(f"There is no command {shlex.quote(command[0])}; try deblur-gui, deblur or pytest, or add --with EXTRA.")
        return 127
    if os.name != "nt":  # becoming the command lets signals and its status pass untouched
        for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and the command would inherit that
            signal.signal(number, signal.SIG_DFL)
        os.execve(program, [program, *command[1:]], environment)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl+C reaches the command too, which decides what it means
    return subprocess.call([program, *command[1:]], env=environment)


def parse(arguments: list[str]) -> tuple[set[str], list[str]]:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--with", dest="extras", action="append", default=[], metavar="EXTRA[,EXTRA]", help=", ".join(EXTRAS)
    )
    parser.add_argument("command", nargs=argparse.REMAINDER, help="what to run, with its arguments")
    options = parser.parse_args(arguments)
    extras = {extra.strip() for group in options.extras for extra in group.split(",")} - {"", "test"}
    for extra in sorted(extras - set(EXTRAS)):
        parser.error(f"there is no extra {extra!r}; choose from {', '.join(EXTRAS)}")
    return extras, options.command[1:] if options.command[:1] == ["--"] else options.command


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        needs, has = ("{}.{}".format(*version[:2]) for version in (OLDEST_PYTHON, sys.version_info))
        say(f"deblur-gui needs Python {needs} or newer, and this is {has}; get one from https://www.python.org.")
        return 1
    extras, command = parse(arguments)
    try:
        if sys.platform == "linux" and not (command and command[0] in WITHOUT_QT):
            provide_qt_libraries()
        venv = prepare(ROOT, extras)
        return run(venv, command) if command else 0
    except (SetupError, OSError) as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        say("Stopped; run the same command again to carry on.")
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
