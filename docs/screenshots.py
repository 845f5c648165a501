"""Takes the manual's screenshots from the real window: ``python packaging/bootstrap.py python -m docs.screenshots``."""

import tempfile
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication, QWidget

import deblur_gui as dg
from deblur_gui import Blur
from deblur_gui.app.shell.window import MainWindow
from deblur_gui.io.blurs.psf_stacks import psf_as_given
from deblur_gui.sparse.learning import examples
from tests.volumes import KINDS, recorded, specimen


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


def take_folder(window: MainWindow, folder: Path) -> None:
    for number, name in enumerate(("chelsea", "coffee", "astronaut", "rocket") * 2):
        blur = Blur.parse(("defocus:3", "none", "shake:13,2")[number % 3])
        dg.write_image(folder / f"{number}.jpg", dg.simulate(examples.photo(name), blur.kernel, 1 / 255).blurred)
    window.set_theme("dark")
    window.transfers.open(str(folder))
    for command in ("queue", "keep", "next"):
        settle(window)
        window.commands[command].trigger()
    settle(window)
    window.commands["deblur"].trigger()
    shoot(window, "folder")
    window.commands["close"].trigger()


def take_stack(window: MainWindow, path: Path) -> None:
    """Simulated membranes and filaments."""
    spacing, shape = (0.15, 0.06, 0.06), (24, 128, 128)
    psf = dg.compute_psf(spacing, kind="confocal")
    channels = [
        recorded(peak * specimen(kind, shape) + 2, psf.values) for kind, peak in zip(KINDS, (90, 600), strict=False)
    ]
    dg.write_stack(path, dg.Stack(np.stack(channels, 1), "ZCYX", spacing, channels=("Membranes", "Filaments")))
    window.transfers.open(str(path))
    settle(window)
    window.studio.stacker.use_psf("", lambda _: (psf_as_given(psf), ""))
    settle(window)
    window.document.shows_sides = True
    window.commands["deblur"].trigger()
    settle(window)
    window.document.notice = None
    shoot(window, "stack")


if __name__ == "__main__":
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        main_window = MainWindow(Path(folder) / "settings.json")
        main_window.resize(1280, 720)
        main_window.show()
        take_all(main_window)
        take_folder(main_window, Path(tempfile.mkdtemp(dir=folder)))
        take_stack(main_window, Path(folder) / "cells.tif")
        main_window.studio.engine.shut_down()
