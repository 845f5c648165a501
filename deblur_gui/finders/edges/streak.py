"""The trail of a point of light is a picture of the kernel."""

import numpy as np
from scipy import ndimage

from ...arrays import Array, luminance
from ...blur.kernels import as_kernel, centred
from ...errors import DeblurError


def kernel_from_streak(crop: Array) -> Array:
    """The kernel shown by the brightest trail in a crop whose rim is background."""
    light = luminance(crop)
    if min(light.shape) < 3:
        raise DeblurError("That box is too small; drag one around the whole trail of a point of light.")
    rim = np.concatenate([light[0], light[-1], light[:, 0], light[:, -1]])
    light = light - np.median(rim)
    grain = 1.5 * np.median(np.abs(rim - np.median(rim)))
    if light.max() <= max(5 * grain, 1e-4):
        raise DeblurError("There is no bright trail in that box; drag one around a point of light on a dark ground.")
    labels, count = ndimage.label(light > max(0.08 * light.max(), 2.5 * grain), np.ones((3, 3)))
    brightest = 1 + np.argmax(ndimage.sum_labels(light, labels, range(1, count + 1)))
    return centred(as_kernel(light * (labels == brightest)))
