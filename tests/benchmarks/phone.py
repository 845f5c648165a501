"""The whole of `deblur run` on a phone's JPEG of 12 megapixels: time and peak memory, from launch to saved file."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

import deblur_gui as dg
from deblur_gui.arrays import to_bytes
from deblur_gui.lab.camera import Camera
from deblur_gui.lab.optics import Optics
from tests.benchmarks.common import enlarged, photos

PROGRAM = "import sys; from deblur_gui.cli import main; main(sys.argv[1:]); print(open('/proc/self/status').read())"


def shoot(scene, size, zoom, path):
    """The scene, mirrored and enlarged `zoom` times to fill the frame, through a phone that shook by `size` pixels."""
    optics = Optics.shake(size, np.random.default_rng(size))
    height, width = np.add((3000, 4000), 2 * optics.reach((3000, 4000)))
    small = Image.fromarray(to_bytes(enlarged(scene, height // zoom, width // zoom)))
    camera = Camera(optics, gamma=2.2, shot_noise=0.01, noise=0.01, smoothing=1.2, sharpening=0.6, halo=2)
    dg.write_image(path, camera.shoot(np.asarray(small.resize((width, height), Image.LANCZOS)) / np.float32(255))[0])


def main(flags):
    scene = 0.9 * photos(flags, colour=True)[0]
    with tempfile.TemporaryDirectory() as folder:
        for size, zoom in ((160, 4), (50, 3), (14, 2)):
            shoot(scene, size, zoom, path := Path(folder) / f"{size}.jpg")
            started = time.perf_counter()
            program = PROGRAM if sys.platform == "linux" else PROGRAM.rpartition(";")[0]
            said = subprocess.check_output([sys.executable, "-c", program, "run", path], text=True)
            peak = int(said.split("VmHWM:")[1].split()[0]) / 2**20 if "VmHWM" in said else float("nan")
            found = said.split(": ")[1].split(" Saved")[0]
            print(
                f"A shake of {size:3} px: {time.perf_counter() - started:4.1f} s, {peak:.2f} GiB. {found}", flush=True
            )
