"""The real window at 1280 x 720: start-up, previews, cancelling and stalls. With no display it runs off screen."""

import gc
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPointF, Qt, QTimer
from PySide6.QtWidgets import QApplication

import deblur_gui as dg
from deblur_gui.app.shell.window import MainWindow
from deblur_gui.lab.simulation import simulate
from tests.benchmarks.common import enlarged, photos

FIRST_PAINT = """
import os
from deblur_gui.app import launch
from deblur_gui.app.photo.welcome import Welcome
Welcome.paintEvent = lambda *_: os._exit(0)
launch.main([])
"""


class Stopwatch:
    """Waits in the event loop, and keeps the longest time for which the loop did not turn."""

    def __init__(self):
        self.stall, self._last = 0.0, time.perf_counter()
        self._timer = QTimer(interval=2, timerType=Qt.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def _tick(self):
        now = time.perf_counter()
        self.stall, self._last = max(self.stall, now - self._last), now

    def until(self, condition):
        started, loop = time.perf_counter(), QEventLoop()
        poll = QTimer(interval=2, timerType=Qt.PreciseTimer)
        poll.timeout.connect(lambda: condition() and loop.quit())
        poll.start()
        loop.exec()
        poll.stop()
        return time.perf_counter() - started

    def pause(self, seconds):
        end = time.perf_counter() + seconds
        self.until(lambda: time.perf_counter() > end)


def spread(seconds):
    return f"median {1000 * np.median(seconds):.0f} ms, worst {1000 * max(seconds):.0f} ms"


def session(path, blur):
    window = MainWindow(path.with_name("settings.json"))
    window.resize(1280, 720)
    window.show()
    document, engine, camera = window.document, window.studio.engine, window.studio.camera
    gc.freeze()
    watch, stalls = Stopwatch(), {}

    def settle(activity):
        watch.pause(0.1)
        watch.until(lambda: engine.is_idle)
        stalls[activity], watch.stall = max(watch.stall, stalls.get(activity, 0)), 0.0

    settle("starting")
    window.transfers.open(str(path))
    settle("opening")
    document.edit("Blur", document.state.with_blur(blur))
    slider = window.blur_panel.parameters.findChild(type(window.restore_panel.strength))
    for zoom in ("fit", "actual"):
        window.commands[zoom].trigger()
        delays = []
        for _ in range(10):
            settle("previews")
            old, started = document.preview, time.perf_counter()
            slider.setValue(slider.value() + 1)
            watch.until(lambda old=old: document.preview is not old)
            window.stage.repaint()
            delays.append(time.perf_counter() - started)
        print(f"    slider to view, zoom {camera.zoom:.0%}: {spread(delays)}")

    for name in ("find", "deblur"):
        delays = []
        for wait in (0.2, 0.5, 0.8, 1.1):
            settle("cancelling")
            window.commands[name].trigger()
            watch.pause(wait)
            window.commands["cancel"].trigger()
            delays.append(watch.until(lambda: engine.is_idle))
        print(f"    cancelling {name}, until the workers stop: {spread(delays)}")

    window.commands["deblur"].trigger()
    settle("deblurring")
    frames = []
    window.commands["fit"].trigger()
    for _ in range(60):
        started = time.perf_counter()
        camera.zoom_by(1.07)
        camera.pan(QPointF(5, 3))
        window.stage.repaint()
        frames.append(time.perf_counter() - started)
        watch.pause(0.002)
    print(f"    a frame of panning and zooming: {spread(frames)}")
    window.studio.filer.save(str(path.with_name("result.jpg")), 95)
    settle("saving")
    print("    longest stalls, ms:", ", ".join(f"{name} {1000 * stall:.0f}" for name, stall in stalls.items()))

    window.commands["deblur"].trigger()
    watch.pause(1)
    started = time.perf_counter()
    window.close()
    print(f"    quitting while deblurring: {1000 * (time.perf_counter() - started):.0f} ms", flush=True)


def new_application():
    if sys.platform == "linux" and not os.environ.get("DISPLAY") and not os.environ.get("WAYLAND_DISPLAY"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    gc.disable()
    application = QApplication.instance() or QApplication([])
    application.setQuitOnLastWindowClosed(False)
    return application


def main(flags):
    application, blur = new_application(), dg.Blur.parse("motion:21,30")
    starts = []
    for _ in range(5):
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", FIRST_PAINT], check=True)
        starts.append(time.perf_counter() - started)
    print(f"Launch to first paint: {spread(starts)}")

    for height, width in ((3000, 4000), (4000, 6000)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "photo.jpg"
            dg.write_image(
                path, simulate(enlarged(photos(flags, True)[0], height, width), blur.kernel, 2 / 255).blurred
            )
            print(f"{height * width / 1e6:.0f} megapixels, colour, on {application.platformName()}:")
            session(path, blur)
