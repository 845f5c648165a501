"""Checks an installed copy from outside the checkout: it deblurs, and its window runs a lesson."""

import os
import sys
import tempfile
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from deblur_gui.app.kit.theme import application_icon
from deblur_gui.app.shell.window import MainWindow
from deblur_gui.lab.lessons.prose import filled


def main() -> int:
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(Path(folder) / "settings.json")
        document = window.document
        document.watch(lambda: document.lesson and document.lesson.finished and application.exit(), "lesson")
        QTimer.singleShot(120_000, application.exit)
        window.studio.teacher.start("wrong-kernel")
        application.exec()
        window.studio.engine.shut_down()
    place = document.lesson
    if not place or not place.finished or place.step.faults(place.facts) or application_icon().pixmap(32).isNull():
        print(f"The installed window failed: {document.notice}", file=sys.stderr)
        return 1
    print(filled(place.step.text, place.facts))
    return 0


if __name__ == "__main__":
    sys.exit(main())
