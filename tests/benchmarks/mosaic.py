"""The Dictionary workspace with 30,000 atoms: redrawing the mosaic, and following the kernel's slider."""

import gc
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QSlider

import deblur_gui as dg
from deblur_gui.app.shell.window import MainWindow
from tests.benchmarks.window import Stopwatch, new_application, spread


def session(window):
    document, engine, watch = window.document, window.studio.engine, Stopwatch()
    mosaic = window.dictionary.atoms_panel.mosaic

    def settle():
        watch.pause(0.1)
        watch.until(lambda: engine.is_idle)

    settle()
    for twins, colouring in (("side", ""), ("split", "survival")):
        document.update(twins=twins, colouring=colouring)
        mosaic.camera.fit()
        frames = []
        for _ in range(60):
            started = time.perf_counter()
            mosaic.repaint()
            frames.append(time.perf_counter() - started)
            mosaic.camera.zoom_by(1.09)
            mosaic.camera.pan(QPointF(5, 3))
        print(f"    a frame, from all atoms down to one ({twins}, {colouring or 'grey'}): {spread(frames)}")

    mosaic.camera.fit()
    slider = next(each for each in window.dictionary.strip.findChildren(QSlider) if each.isVisible())
    delays = []
    for _ in range(6):
        settle()
        old, started = document.sheet, time.perf_counter()
        slider.setValue(slider.value() + 4)
        watch.until(lambda old=old: document.sheet is not old)
        mosaic.repaint()
        delays.append(time.perf_counter() - started)
    print(f"    slider to blurred atoms, while the preview is computed too: {spread(delays)}", flush=True)


def main(flags):
    application = new_application()
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(Path(folder) / "settings.json")
        document, engine = window.document, window.studio.engine
        window.show()
        window.transfers.open("sample:page")
        Stopwatch().until(lambda: document.photo)
        text = dg.load_dictionary("bundled:text")
        window.studio.explorer.use(replace(text, atoms=text.atoms[:30_000]))
        document.edit("Blur", document.state.with_blur(dg.Blur.parse("gaussian:1.3")))
        document.workspace = "dictionary"
        gc.freeze()
        for size in ((1280, 720), (1920, 1080)):
            window.resize(*size)
            print(f"{size[0]} x {size[1]}, on {application.platformName()}:")
            session(window)
        engine.shut_down()
        window.hide()
