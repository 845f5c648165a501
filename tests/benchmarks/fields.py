"""Turning cameras: the gain and the time of one kernel, of the found field and of the true field."""

import numpy as np

import deblur_gui as dg
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from tests.benchmarks.common import photos, timed
from training.cases import gains

SHAKES = ((14, 0.025), (20, 0.03))
"""The trail's size in pixels in the middle of the frame, and the camera's turn in radians."""


def true_field(optics, shape):
    rows, columns = ((np.arange(6) + 0.5) / 6 * side - side / 2 for side in shape)
    return dg.Field.of([[optics.kernel(complex(x, y)) for x in columns] for y in rows], shape)


def main(flags):
    rows = []
    for seed, (scene, (size, turn)) in enumerate((scene, shake) for scene in photos(flags) for shake in SHAKES):
        optics = Optics.shake(size, np.random.default_rng(seed), turn * 740 / scene.shape[1])
        photo, truth = Camera(optics, noise=1 / 255).shoot(scene, seed)
        row = []
        for finder in ("uniform", "field", None):
            blur, finding = timed(dg.find_blur, photo, finder) if finder else (None, 0)
            blurring = (blur.field or blur.kernel) if blur else true_field(optics, photo.shape)
            result, restoring = timed(dg.deblur, photo, blurring)
            row.append((gains(photo, truth, result.image, size)[0], finding, restoring))
        rows.append(row)
    for name, means in zip(("One kernel", "The found field", "The true field"), np.mean(rows, 0), strict=True):
        print(f"{name:16} {means[0]:4.1f} dB; {means[1]:4.1f} s to find, and {means[2]:4.2f} s to restore")
