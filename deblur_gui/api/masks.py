"""Masks and brushwork as image files."""

import numpy as np

from ..camera.masks.given import Mask
from ..io.images import read_image
from ..restore.areas.look import Brushwork
from ..utils.arrays import luminance
from ..utils.saving import PathLike


def read_mask(path: PathLike) -> Mask:
    """What is white on black is protected. On a layer that is partly transparent, whatever was painted is."""
    picture = read_image(path)
    is_layer = picture.alpha is not None and picture.alpha.min() < 0.5
    values = picture.alpha if picture.alpha is not None and is_layer else luminance(picture.pixels)
    return Mask.of(values > max(values.max() / 2, 0))


def read_brushwork(path: PathLike) -> Brushwork:
    """White raises the Amount and black lowers it. Middle grey, and whatever is transparent, leave it as it is."""
    picture = read_image(path)
    changes = np.clip(2 * luminance(picture.pixels) - 1, -1, 1)
    return Brushwork.of(changes if picture.alpha is None else changes * picture.alpha)
