"""The ``deblur-gui`` command."""

import argparse
import gc
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path

from ..utils.errors import DeblurError

_NO_DISPLAY = "There is no display to open a window on. Use the command line instead: deblur run PHOTO"
_COLLECT_EVERY_MS = 2000


def _has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    named = os.environ.get("QT_QPA_PLATFORM", "") not in ("", "xcb", "wayland")
    return named or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def main(arguments: Sequence[str] | None = None) -> int:
    """Open the window, and return the exit status once it is closed."""
    try:
        return _start(arguments)
    except KeyboardInterrupt:  # while the libraries load
        print("deblur-gui: Cancelled.", file=sys.stderr)
        return 130


def edit() -> int:
    """The ``deblur-edit`` command: ``deblur-gui --edit``, for editors that pass a file but can add no flag."""
    return main(["--edit", *sys.argv[1:]])


def _check_editable(path: str) -> None:
    """Refuse at once a file that could not be saved over as what it is."""
    from ..io.images import opened
    from ..utils.saving import check_writable

    with opened(path) as (_, kind):
        is_editable = kind.writable and Path(path).suffix.lower() in kind.suffixes
    if not is_editable:
        cause = f"it is a {kind.name} file under another name" if kind.writable else "its format is only read"
        raise DeblurError(f"“{Path(path).name}” cannot be saved over, as {cause}; have your editor send a TIFF.")
    check_writable(path)


def _start(arguments: Sequence[str] | None) -> int:
    from ..lab.lessons.lesson import BUNDLED, load_lesson

    parser = argparse.ArgumentParser(prog="deblur-gui", description="Makes blurred photos sharp, and shows how.")
    parser.add_argument("images", nargs="*", metavar="IMAGE", help="photos or folders to open, or sample:NAME")
    parser.add_argument("--edit", metavar="FILE", help="open one file, for Save and Close to save over")
    parser.add_argument("--lesson", metavar="NAME", help=f"a .toml file, or one of: {', '.join(BUNDLED)}")
    flags = parser.parse_args(arguments)
    if flags.edit is not None and (flags.images or flags.lesson):
        parser.error("--edit takes one file, and nothing else")
    try:
        if flags.edit is not None:
            _check_editable(flags.edit)
        if flags.lesson:
            load_lesson(flags.lesson)
        if not _has_display():
            raise DeblurError(_NO_DISPLAY)
        return _run(flags.images, flags.lesson, flags.edit)
    except DeblurError as error:
        print(f"deblur-gui: {error}", file=sys.stderr)
        return 1


def _run(images: list[str], lesson: str | None, edited: str | None) -> int:
    # The collector may run on any thread, and a widget that it finalised on a worker would crash. So it is run by hand.
    gc.disable()
    try:
        from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler

        from .shell.application import Application
    except ImportError as error:
        raise DeblurError(f"Qt cannot start ({error}); packaging/bootstrap.py tells what to install.") from error

    from .kit import theme
    from .model import preferences
    from .shell.window import MainWindow

    def on_message(kind: QtMsgType, _context: object, text: str) -> None:
        if kind == QtMsgType.QtFatalMsg:  # Qt would abort, with a page of advice for programmers
            print(f"deblur-gui: {_NO_DISPLAY}", file=sys.stderr, flush=True)
            os._exit(1)
        print(text, file=sys.stderr)

    qInstallMessageHandler(on_message)
    application = Application(sys.argv[:1])
    qInstallMessageHandler(None)
    application.setApplicationName("deblur-gui")
    application.setDesktopFileName("deblur-gui")
    application.setWindowIcon(theme.application_icon())
    window = MainWindow(preferences.usual_path(), preferences.usual_places())
    application.aboutToQuit.connect(window.studio.engine.shut_down)
    application.aboutToQuit.connect(window.studio.rememberer.store.flush)
    application.file_opened.connect(window.transfers.open)
    sys.excepthook = lambda _kind, error, _trace: window.bug_dialog.report("".join(traceback.format_exception(error)))
    signal.signal(signal.SIGINT, lambda *_: application.exit(130))
    window.show()

    def begin_lesson() -> None:
        if lesson:
            window.studio.teacher.start(lesson)

    if edited:
        window.transfers.edit(edited)
    else:
        window.transfers.open_all(images, begin_lesson) if images else begin_lesson()
    gc.freeze()  # what exists now is never garbage, and skipping it keeps each collection short
    collector = QTimer(application, interval=_COLLECT_EVERY_MS)
    collector.timeout.connect(gc.collect)
    collector.start()
    return application.exec()
