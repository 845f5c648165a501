"""Takes the manual's screenshots from the real window: ``python packaging/bootstrap.py python docs/screenshots.py``."""

import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from deblur_gui import Blur
from deblur_gui.app.shell.window import MainWindow


def settle(window: MainWindow) -> None:
    loop = QEventLoop()
    poll = QTimer(loop, interval=300)
    poll.timeout.connect(lambda: window.studio.engine.is_idle and loop.quit())
    poll.start()
    loop.exec()


def shoot(window: MainWindow, name: str, part: QWidget | None = None) -> None:
    settle(window)
    (part or window).grab().save(str(Path(__file__).parent / "images" / f"{name}.png"))


def take_all(window: MainWindow) -> None:
    document = window.document
    window.set_theme("dark")
    window.transfers.open("sample:moving-cat")
    settle(window)
    window.commands["deblur"].trigger()
    window.studio.camera.fit(document.region.grown(0, -70))
    shoot(window, "photo")
    window.restore_panel.camera.heading.click()
    shoot(window, "camera", window.restore_panel.camera)
    window.restore_panel.camera.heading.click()

    window.set_theme("light")
    window.commands["groups"].trigger()
    settle(window)
    window.studio.camera.fit()
    document.group = window.dictionary.atoms_panel.cards.order[2]
    shoot(window, "dictionary")

    window.studio.after_asking = lambda action: action()
    document.edit("Blur", document.state.with_blur(Blur.parse("defocus:3.5")))
    window.lab.experiment_panel.image.select("coins")
    for command in ("simulate", "compare"):
        window.commands[command].trigger()
        settle(window)
    shoot(window, "lab")


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        main_window = MainWindow(Path(folder) / "settings.json")
        main_window.resize(1280, 720)
        main_window.show()
        take_all(main_window)
        main_window.studio.engine.shut_down()
