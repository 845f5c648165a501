"""What each part of the camera model earns, on simulated photos whose kernel is given.

About half of the kernels are a little wrong. The finish is the same network throughout.
"""

from contextlib import nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

import deblur_gui as dg
from deblur_gui.camera.spectrum import NoiseSpectrum
from deblur_gui.restore import assuming
from deblur_gui.restore.lights import highlights
from deblur_gui.restore.structured.calibration import calibrated
from deblur_gui.utils.arrays import luminance
from tests.benchmarks.common import enlarged, photos
from training.photos import CAMERAS, random_photo

COUNT, SIDE, RIM, HARM = 160, 224, 12, -0.3


class Crops:
    """Stands in for the training's scenes, with photos that nothing was trained on."""

    def __init__(self, images):
        self.images = [image if image.ndim == 3 else np.dstack([image] * 3) for image in images]

    def draw(self, rng, side, kind):
        image = self.images[rng.integers(len(self.images))]
        top, left = (rng.integers(max(size - side, 0) + 1) for size in image.shape[:2])
        return enlarged(image[top:, left:], side, side)


def measuring(change):
    """Lets `change` edit the camera model before the solver gets it."""
    return patch.object(assuming, "calibrated", lambda *given: change(calibrated(*given), given[2]))


def white(camera, kernel):
    return replace(camera, noise=tuple(NoiseSpectrum.white(each.equivalent(kernel)) for each in camera.noise))


VARIANTS = {
    "everything": (nullcontext(), {}),
    "white noise, of the equivalent level": (measuring(white), {}),
    "no stripes": (measuring(lambda camera, _: replace(camera, stripes=(0, 0))), {}),
    "one level at every brightness": (measuring(lambda camera, _: replace(camera, by_brightness=(1.0,) * 5)), {}),
    "grey's noise for chroma too": (
        measuring(lambda camera, _: replace(camera, noise=camera.noise[:1] * len(camera.noise))),
        {},
    ),
    "no caution in plain photos": (measuring(lambda camera, _: replace(camera, plain=0.0)), {}),
    "no mismatch": (measuring(lambda camera, _: replace(camera, mismatch=0.0)), {}),
    "never in linear light": (nullcontext(), {"linear": False}),
    "always in linear light": (nullcontext(), {"linear": True}),
    "no step for clipped lights": (patch.object(highlights, "tamed", lambda pixels, *_: (pixels, None)), {}),
    "no finish": (nullcontext(), {"settings": {"finish": False}}),
}


def gain(photo, result):
    before, after = (
        np.mean((luminance(each.clip(0, 1)) - luminance(photo.truth))[RIM:-RIM, RIM:-RIM] ** 2)
        for each in (photo.pixels, result)
    )
    return 10 * np.log10(before / after)


def main(flags):
    scenes = Crops(photos(flags, colour=True))
    shots = [random_photo(np.random.default_rng([99, seed]), scenes, SIDE) for seed in range(COUNT)]
    kinds = {kind: np.array([each.kind == kind for each in shots]) for kind in CAMERAS}
    kinds["striped"] = np.array([any(each.camera.stripes) for each in shots])
    print(f"Mean gain in dB: of all {COUNT}, of", ", ".join(f"{own.sum()} {kind}" for kind, own in kinds.items()))
    for name, (context, options) in VARIANTS.items():
        with context:
            gains = np.array([gain(each, dg.deblur(each.pixels, each.kernel, **options).image) for each in shots])
        means = " ".join(f"{each.mean():6.2f}" for each in (gains, *(gains[own] for own in kinds.values())))
        print(f"{name:38} {means}   {np.sum(gains < HARM)} harmed", flush=True)
