"""Sharp pages in many fonts, as a camera samples them, for the text dictionaries to learn from."""

from pathlib import Path

import numpy as np
from PIL import ImageFont
from scipy import ndimage

from deblur_gui.sparse.learning.examples import OVERSAMPLING, snapshot, specimen_lines, typeset
from deblur_gui.utils.arrays import Array

_SIZES = (10, 19, 40)
"""The least, commonest and greatest size of the text, in pixels."""

_PAGE_SIDE = 160
"""Every page gives a crop of at most this side, so that large text does not outweigh small."""


def pages(fonts: list[Path], count: int, rng: np.random.Generator) -> list[Array]:
    """Black text on white, of random words, sizes, shifts and tilts. Most lie nearly level."""
    words, made = " ".join(specimen_lines()).split(), []
    for number in range(count):
        size = np.exp(rng.triangular(*np.log(_SIZES)))
        font = ImageFont.truetype(fonts[number % len(fonts)], round(OVERSAMPLING * size))
        lines = [
            " ".join(rng.choice(words, round(_PAGE_SIDE / size / 2))) for _ in range(round(_PAGE_SIDE / size / 1.4))
        ]
        made.append(snapshot(typeset(lines, font), rng, 2 if rng.random() < 0.8 else 8)[:_PAGE_SIDE, :_PAGE_SIDE])
    return made


def printed(page: Array, rng: np.random.Generator) -> Array:
    """The page in some ink on some paper, dark on light or light on dark, and at times through a softer lens."""
    if rng.random() < 0.25:
        page = ndimage.gaussian_filter(page, rng.uniform(0.3, 0.6))
    contrast = rng.triangular(0.15, 0.75, 1)
    page = contrast * (page if rng.random() < 0.7 else 1 - page) + rng.uniform(0, 1 - contrast)
    return (page + rng.normal(0, rng.uniform(0.2, 1.2) / 255, page.shape)).astype(np.float32)
