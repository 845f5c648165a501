"""The whole of `deblur run`, from launch to saved JPEG, beside scikit-image's Richardson-Lucy with the kernel given.

The peer runs 30 steps on the smallest photo, and its time is scaled up by the number of pixels for the others.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image
from skimage import restoration

import deblur_gui as dg
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import to_bytes
from tests.benchmarks.common import enlarged, photos, timed

PROGRAM = "import sys; from deblur_gui.cli import main; main(sys.argv[1:]); print(open('/proc/self/status').read())"

CASES = ((680, 900, 21, 1), (3000, 4000, 160, 4), (3000, 4000, 50, 3), (3000, 4000, 14, 2), (6000, 8000, 120, 8))
"""The photo's height and width, the size of its shake, and how many times the scene is enlarged to fill it."""


def shoot(scene, height, width, size, zoom, path, seed=0):
    """Through a phone. The largest photo is shot at half its size and enlarged, as such phones' own pixels are."""
    half = 1 + (width > 4000)
    optics = Optics.shake(size / half, np.random.default_rng(size + seed))
    rows, columns = np.add((height // half, width // half), 2 * max(optics.reach((height, width)), size))
    small = Image.fromarray(to_bytes(enlarged(scene, rows * half // zoom, columns * half // zoom)))
    camera = Camera(optics, gamma=2.2, shot_noise=0.01, noise=0.01, smoothing=1.2, sharpening=0.6, halo=2)
    camera = camera if zoom > 1 else Camera(optics, noise=0.005)
    photo, _ = camera.shoot(np.asarray(small.resize((columns, rows), Image.LANCZOS)) / np.float32(255), seed)
    Image.fromarray(to_bytes(photo)).resize((width, height), Image.BICUBIC).save(path, quality=93)


def main(flags):
    scene, peer = 0.9 * photos(flags, colour=True)[0], None
    with tempfile.TemporaryDirectory() as folder:
        for height, width, size, zoom in CASES:
            shoot(scene, height, width, size, zoom, path := Path(folder) / f"{size}.jpg")
            if peer is None:
                planes, kernel = np.moveaxis(dg.read_image(path).pixels, 2, 0), np.eye(size, dtype=np.float32) / size
                peer = sum(timed(restoration.richardson_lucy, each, kernel, 30)[1] for each in planes) / planes[0].size
            program = PROGRAM if sys.platform == "linux" else PROGRAM.rpartition(";")[0]
            said, seconds = timed(subprocess.check_output, [sys.executable, "-c", program, "run", path], text=True)
            peak = int(said.split("VmHWM:")[1].split()[0]) / 2**20 if "VmHWM" in said else float("nan")
            print(
                f"{height * width / 1e6:4.1f} megapixels, a shake of {size:3} px: {seconds:4.1f} s, {peak:.2f} GiB; "
                f"the peer {peer * height * width:.0f} s. {said.split(': ')[1].split(' Saved')[0]}",
                flush=True,
            )
