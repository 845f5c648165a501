"""The scan of a 12-megapixel JPEG, and a folder of 5,000 files in the window."""

import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication
from scipy import ndimage

from deblur_gui.app.shell.window import MainWindow
from deblur_gui.folders.previews import thumbnail
from deblur_gui.folders.scan import scan_photo
from deblur_gui.utils.arrays import to_bytes
from deblur_gui.utils.parallel import each
from tests.benchmarks.common import enlarged, photos, timed


def scanning(flags, folder):
    scene = enlarged(photos(flags, colour=True)[0], 3000, 4000)
    for name, pixels in (("sharp", scene), ("blurred", ndimage.uniform_filter(scene, 13, axes=(0, 1)))):
        Image.fromarray(to_bytes(pixels)).save(path := folder / f"{name}.jpg", quality=92)
        scan, alone = timed(scan_photo, path, repeats=3)
        _, many = timed(each, scan_photo, [path] * 6)
        _, small = timed(thumbnail, path, repeats=3)
        print(
            f"{name}: {scan}. {alone:.2f} s alone, {many / 6:.2f} s each in a folder; thumbnail {1000 * small:.0f} ms"
        )


def browsing(flags, folder):
    """While the scan runs."""
    (many := folder / "many").mkdir()
    Image.fromarray(to_bytes(photos(flags, colour=True)[0])).save(first := many / "0.jpg")
    for number in range(1, 5000):
        (many / f"{number}.jpg").write_bytes(first.read_bytes() + b"%d" % number)
    application = QApplication.instance() or QApplication([])
    window = MainWindow(folder / "settings.json")
    window.resize(1280, 720)
    window.show()
    started, frames = time.perf_counter(), []
    window.transfers.open(str(many))
    while not window.document.photo:
        application.processEvents()
    opened, window.document.shows_grid = time.perf_counter() - started, True
    for step in range(200):
        window.folder.filmstrip.grid.verticalScrollBar().setValue(300 * step)
        frames.append(1000 * timed(application.processEvents)[1])
        time.sleep(0.02)
    window.studio.engine.shut_down()
    print(f"5,000 files open in {opened:.1f} s. A frame takes {np.median(frames):.0f} ms, {max(frames):.0f} at worst")


def main(flags):
    with tempfile.TemporaryDirectory() as folder:
        scanning(flags, Path(folder))
        browsing(flags, Path(folder))
