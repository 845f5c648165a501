"""What the benchmarks share."""

import time

import numpy as np

import deblur_gui as dg
from deblur_gui.api.batch import images_in
from tests.scenes import sharp


def photos(flags, colour=False):
    """Sharp photos that no bundled dictionary was trained on."""
    if not flags.photos:
        return [sharp(name, colour=colour) for name in ("motorcycle", "chelsea", "coins")]
    images = [dg.read_image(path).pixels for path in images_in([flags.photos])]
    return [image.mean(2) if image.ndim == 3 and not colour else image for image in images]


def enlarged(image, height, width):
    """The image cut or mirrored to this size."""
    image = image[:height, :width]
    pads = [(0, height - len(image)), (0, width - image.shape[1]), (0, 0)]
    return np.pad(image, pads[: image.ndim], "symmetric")


def timed(call, *arguments, repeats=1, **keywords):
    """Returns the result, and the least of the times."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = call(*arguments, **keywords)
        times.append(time.perf_counter() - started)
    return result, min(times)
