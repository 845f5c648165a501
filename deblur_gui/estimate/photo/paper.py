"""Measuring how much like a page a photo is, and taking the paper away so that only the ink is left.

However blurred it is, lettering lies on one side of an even ground. So one of the photo's two envelopes, that of its
local maxima or that of its local minima, is far smoother than the detail between them.
"""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from ...blur.kernels import convolve_valid
from ...utils.arrays import Array, luminance, thinned
from .pyramid import Pyramid, View

_OVERVIEW, _ENVELOPE, _SURROUNDINGS = 300, 21, 63
"""The photo is seen with about the first side. Its envelopes bridge the second, and are compared over the third."""

_MARKED = 0.3
"""A place holds marks if its envelopes are this share as far apart as they are in the boldest tenth of the photo."""

_ROUGHEST = -3.0

_PAPER, _FULL = 0.3, 0.98
"""The quantiles of deblurred ink that are taken for bare paper and for full ink."""

_TINY = 1e-3


@dataclass(frozen=True, eq=False)
class Sheet:
    """What a photo's envelopes say. The `features` are for the predictor."""

    is_dark_ink: bool
    features: dict[str, float]

    @property
    def has_paper(self) -> bool:
        """Whether the ground is even enough for lettering to be worth trying. Most pages' is far more so."""
        return self.features["unevenness of the paper"] + self.features["roughness of the paper"] < _ROUGHEST


def _ground(pixels: Array, is_dark_ink: bool, reach: int) -> Array:
    envelope = ndimage.grey_closing if is_dark_ink else ndimage.grey_opening
    return ndimage.uniform_filter(envelope(ndimage.uniform_filter(pixels, 3), reach), reach)


def ink_of(view: View, is_dark_ink: bool, reach: int) -> View:
    """Marks under `reach` wide, as positive values on zero. Dark ink is divided by the light that falls on it."""
    ground = _ground(view.pixels, is_dark_ink, reach)
    ink = 1 - view.pixels / np.maximum(ground, np.float32(0.05)) if is_dark_ink else view.pixels - ground
    return View(ink, view.clipped, view.noise / (float(np.median(ground)) + 0.05 if is_dark_ink else 1))


def two_toned(ink: Array, ramp: tuple[float, float] = (0.27, 0.78)) -> Array:
    """Deblurred ink under the first share of full is taken for none, and ink over the second for full."""
    paper, full = np.quantile(ink[::2, ::2], [_PAPER, _FULL]).astype(np.float32)
    full = np.maximum(full - paper, np.float32(1e-4))
    return np.clip((ink - paper - ramp[0] * full) / np.float32(ramp[1] - ramp[0]), 0, full)


def print_misfits(blurred: Array, ink: Array, kernel: Array) -> tuple[float, float]:
    """How far deblurred ink is from two tones, and how far those, blurred again, are from the photo; as logarithms."""
    printed, rim = two_toned(ink), min(max(kernel.shape) // 3 + 2, min(ink.shape) // 6)
    again = convolve_valid(np.pad(printed, [(side // 2,) * 2 for side in kernel.shape], "edge"), kernel)

    def unexplained(*pair: Array) -> float:
        seen, model = (each[rim:-rim, rim:-rim] - each[rim:-rim, rim:-rim].mean() for each in pair)
        return float(np.log(1.002 - np.vdot(seen, model) ** 2 / (np.vdot(seen, seen) * np.vdot(model, model) + 1e-9)))

    return unexplained(ink, printed), unexplained(blurred, again)


def sheet_of(photo: Pyramid, image: Array) -> Sheet:
    """`image` is the pyramid's photo, whose colours count too."""
    grey = photo.view(min(_OVERVIEW / float(np.sqrt(np.prod(photo.shape))), 1)).pixels
    upper, lower = (_ground(grey, is_dark_ink, _ENVELOPE) for is_dark_ink in (True, False))
    gaps = np.maximum(upper - lower, 0) + _TINY
    marked = gaps >= _MARKED * np.quantile(gaps, 0.9)
    gap = np.median(gaps[marked])
    detail = (grey - ndimage.uniform_filter(grey, _ENVELOPE))[marked]
    skew = np.mean(detail**3) / (np.mean(detail**2) + _TINY**2) ** 1.5
    rough = [
        np.log(np.mean(np.abs(each - ndimage.uniform_filter(each, _SURROUNDINGS))[marked]) / gap + 0.01)
        for each in (upper, lower)
    ]
    is_dark_ink = bool(rough[0] - rough[1] + skew < 0)
    paper, sign = (upper, -1) if is_dark_ink else (lower, 1)
    features = {
        "roughness of the paper": rough[not is_dark_ink],
        "skew of the ink": np.clip(sign * skew, -1, 2),
        "unevenness of the paper": np.log(np.quantile(np.abs(_less_light(paper)), 0.85) / gap + 0.01),
        "colourfulness": np.log(_colourfulness(image) + 0.003),
    }
    return Sheet(is_dark_ink, {name: float(value) for name, value in features.items()})


def _less_light(plane: Array) -> Array:
    """A sample of the plane, less the cubic surface that fits it best. That takes out uneven light."""
    values = plane[::6, ::6]
    y, x = (each.ravel() / side - 0.5 for each, side in zip(np.indices(values.shape), values.shape, strict=True))
    terms = np.stack([y**i * x**j for i in range(4) for j in range(4 - i)], 1)
    return values.ravel() - terms @ np.linalg.lstsq(terms, values.ravel())[0]


def _colourfulness(image: Array) -> float:
    """How far the colours stray from one line, which those of one ink on one paper do not."""
    if image.ndim == 2:
        return 0.0
    sample = thinned(image)
    planes = [np.asarray(Image.fromarray(sample[..., n]).resize((40, 40), Image.Resampling.BOX)) for n in range(3)]
    colours = np.stack(planes, 2) - np.mean(planes, (1, 2))
    grey, colours = luminance(colours).ravel(), colours.reshape(-1, 3)
    return float(np.abs(colours - np.outer(grey, grey @ colours / (grey @ grey + 1e-9))).mean())
