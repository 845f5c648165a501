"""A camera model in plain sentences."""

import numpy as np

from .model import CameraModel
from .noise import BRIGHTNESSES
from .tone import ToneCurve

_COARSE, _UNEVEN, _COLOURFUL = 1.5, 1.4, 1.3
"""The ratios that are worth a word: of coarse noise to fine, of shadows' to highlights', and of chroma's to grey's."""

_NEARLY_SRGB = 0.75


def of_noise(camera: CameraModel, level: float) -> str:
    """`level` is the one figure for the noise, with white at 1."""
    grey, *chroma = camera.noise
    coarse, fine = np.mean(grey.levels[1:3]), np.mean(grey.levels[-2:])
    shadows, highlights = np.interp([0.15, 0.75], BRIGHTNESSES, camera.by_brightness)
    striped = " and ".join(name for name, each in zip(("rows", "columns"), camera.stripes, strict=True) if each)
    sentences = {
        f"The noise is about {255 * level:.1f} grey levels of 255.": True,
        "It is coarse, as film, demosaicing or compression leaves it.": coarse > _COARSE * fine,
        "It is as strong in fine detail as in coarse.": fine / _COARSE <= coarse <= _COARSE * fine,
        "It is strongest in the shadows.": shadows > _UNEVEN * highlights,
        "It is strongest in the highlights.": highlights > _UNEVEN * shadows,
        "Much of it is blotches of colour.": any(np.mean(each.levels[1:3]) > _COLOURFUL * coarse for each in chroma),
        f"The {striped} are striped.": striped,
    }
    return " ".join(sentence for sentence, holds in sentences.items() if holds)


def of_curve(curve: ToneCurve) -> str:
    if not curve:
        return "The blur is undone on the values as they are stored."
    extent = "in" if curve.amount > _NEARLY_SRGB else "part of the way to"
    return f"The blur is undone {extent} linear light, through a tone curve of gamma {curve.gamma:.1f}."


def of_mismatch(camera: CameraModel) -> str:
    if camera.mismatch < np.mean(camera.noise[0].levels[:4]):
        return "The blur fits the photo to within its noise."
    return f"The blur misses the photo by about {255 * camera.mismatch:.1f} grey levels, which is allowed for."
