"""The real window at 1280 x 720: start-up, the first draft, sliders, cancelling and stalls.

With no display it runs off screen. The aims: 1.5 s to a draft, 100 ms for a slider or a stall, and 500 ms for Cancel.
"""

import gc
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPointF, Qt, QThread, QTimer
from PySide6.QtWidgets import QApplication, QSlider
from shiboken6 import isValid

import deblur_gui as dg
from deblur_gui.app.model.engine import Lane
from deblur_gui.app.shell.window import MainWindow
from deblur_gui.lab.simulation.trial import simulate
from tests.benchmarks.common import enlarged, photos

STEPS = 10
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


def listed(seconds):
    return ", ".join(f"{name} {1000 * each:.0f}" for name, each in seconds.items())


def spread(seconds):
    return f"median {1000 * np.median(seconds):.0f} ms, worst {1000 * max(seconds):.0f} ms"


class Session:
    """One photo in one window. `stalls` has the longest of each activity."""

    def __init__(self, path):
        self.path, self.window = path, MainWindow(path.with_name("settings.json"))
        self.window.resize(1280, 720)
        self.window.show()
        self.document, self.engine = self.window.document, self.window.studio.engine
        self.camera = self.window.studio.camera
        gc.freeze()
        self.watch, self.stalls = Stopwatch(), {}
        self.settle("starting")

    def settle(self, activity):
        self.watch.pause(0.1)
        self.watch.until(lambda: self.engine.is_idle)
        self.stalls[activity], self.watch.stall = max(self.watch.stall, self.stalls.get(activity, 0)), 0.0

    def command(self, name):
        self.window.commands[name].trigger()

    def cancel(self):
        """The time until every worker has stopped, but for those of the preview that follows."""
        workers = [each for each in self.engine.findChildren(QThread) if each.job.stage]
        self.window.status.cancel_shown()
        return self.watch.until(lambda: not any(isValid(each) and each.isRunning() for each in workers))

    def one_click(self):
        """Then again, to cancel it in each stage that it went through."""
        document, stages = self.document, {}

        def note():
            for job in self.engine.jobs:
                stages.setdefault(job.stage, time.perf_counter() - started)

        self.engine.activity.connect(note)
        started = time.perf_counter()
        self.command("deblur")
        draft = self.watch.until(lambda: document.preview or document.live or not self.engine.jobs)
        print(f"    from the click to a first draft: {draft:.2f} s")
        self.watch.until(lambda: not self.engine.is_busy(Lane.FIND, Lane.DEBLUR))
        print(f"    and to the result: {time.perf_counter() - started:.1f} s")
        self.engine.activity.disconnect(note)
        self.settle("one click")
        delays = {}
        for stage in filter(None, stages):
            document.edit("Forget", document.state.with_blur(None))
            self.command("deblur")
            self.watch.until(
                lambda stage=stage: stage in [job.stage for job in self.engine.jobs] or not self.engine.jobs
            )
            self.watch.pause(0.05)
            delays[stage.lower()] = self.cancel()
            self.settle("cancelling")
        print(f"    from Cancel until the workers stop, ms: {listed(delays)}")

    def slide(self, what):
        """Single steps of a slider, and then a drag that never pauses."""
        document, slider = self.document, self.window.blur_panel.parameters.findChildren(QSlider)[-2]
        for zoom in ("fit", "actual"):
            self.command(zoom)
            delays = []
            for _ in range(STEPS):
                self.settle("previews")
                old, started = document.preview, time.perf_counter()
                slider.setValue(slider.value() + 1)
                self.watch.until(lambda old=old: document.preview is not old)
                self.window.stage.repaint()
                delays.append(time.perf_counter() - started)
            shown = {}
            for step in range(60):
                slider.setValue(slider.value() + (1 if step < 30 else -1))
                self.watch.pause(1 / 60)
                shown[id(document.preview)] = document.preview
            drag = f"a drag of 60 steps shows {len(shown)}"
            print(f"    slider to view, {what}, zoom {self.camera.zoom:.0%}: {spread(delays)}; {drag}")
        self.settle("previews")

    def paint(self, tool):
        self.command("fit")
        self.document.tool, view = tool, self.window.stage.views[0]
        for offset in (-40, 0, 40):
            view.stroked.emit(
                [self.camera.centre + QPointF(across, offset) / self.camera.scale for across in (-90, 90)]
            )
            self.watch.pause(0.1)
        self.settle(f"the {tool} brush")
        self.document.tool = "pan"

    def look_around(self):
        frames = []
        self.command("fit")
        for _ in range(60):
            started = time.perf_counter()
            self.camera.zoom_by(1.07)
            self.camera.pan(QPointF(5, 3))
            self.window.stage.repaint()
            frames.append(time.perf_counter() - started)
            self.watch.pause(0.002)
        print(f"    a frame of panning and zooming: {spread(frames)}")

    def run(self, blur):
        document = self.document
        self.window.transfers.open(str(self.path))
        self.settle("opening")
        self.one_click()
        document.edit("Blur", document.state.with_blur(blur))
        self.slide("one kernel")
        self.command("deblur")
        self.settle("deblurring")
        self.look_around()
        self.window.studio.filer.save(str(self.path.with_name("result.jpg")), 95)
        self.settle("saving")
        self.paint("protect")
        self.paint("erase")
        document.edit("Forget", document.state.with_blur(None))
        self.paint("paint-area")
        document.edit("Blur", document.state.with_blur(blur))
        self.slide("an area")
        print(f"    longest stalls, ms: {listed(self.stalls)}")

        self.command("deblur")
        self.watch.pause(0.1)
        document.runs = ()  # or the window would ask whether to save them
        started = time.perf_counter()
        self.window.close()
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

    for height, width in ((640, 960), (3000, 4000), (4000, 6000)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "photo.jpg"
            dg.write_image(
                path, simulate(enlarged(photos(flags, True)[0], height, width), blur.kernel, 2 / 255).blurred
            )
            print(f"{height * width / 1e6:.2g} megapixels, colour, on {application.platformName()}:")
            Session(path).run(blur)
