"""A method of your own, scored on a folder of sharp images: ``python plugin.py FOLDER``.

The Lab's Add Your Own and ``deblur compare --plugin`` take this same file.
"""

import sys
from typing import Annotated

import numpy as np
from scipy import ndimage

import deblur_gui as dg


def landweber(image, kernel, noise, steps: Annotated[int, 1, 200] = 20):
    """Gradient descent on the squared error, stopped early (Landweber, 1951)."""
    kernel = kernel if image.ndim == 2 else kernel[..., None]
    sharp = image
    for _ in range(steps):
        residual = image - ndimage.convolve(sharp, kernel, mode="nearest")
        if np.std(residual) < noise:  # to fit any closer would be to fit the noise
            break
        sharp = sharp + ndimage.correlate(residual, kernel, mode="nearest")
    return sharp


if __name__ == "__main__":
    methods = ["wiener", landweber, (landweber, {"steps": 2})]
    found = dg.compare(sys.argv[1], ["gaussian:1.2", "motion:7,30"], methods, noise=2 / 255, seeds=2)
    print(found)
    found.write_csv("scores.csv")
    found.write_figure("scores.png")
