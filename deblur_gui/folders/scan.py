"""The scan: whether a photo is sharp or blurred, from the sharpness reader alone, with no search for a kernel."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import fft

from ..blur.kernels import spread
from ..estimate.one_click import SMALLEST_PHOTO
from ..estimate.photo.pyramid import Pyramid
from ..estimate.photo.reader import OWN_SPREAD
from ..estimate.photo.sharpness import SHARP, Sharpness, read_sharpness
from ..utils.arrays import Array, thinned
from ..utils.parallel import serial_blas
from ..utils.progress import Progress, silent
from .previews import glance

VERDICTS = "blurred", "unsure", "sharp"

_PIXELS = 1.5e6
"""A photo is halved while that leaves so many pixels. What counts as sharp in a large one is still wider than those."""

_SURELY_SHARP, _SURELY_BLURRED = 0.75, 0.15
"""Between these chances that a photo is sharp, the scan is unsure."""

_SOFT_PART = 2.0
"""A photo is not called sharp if a tenth of it has so many times the spread that a sharp one may have."""

_NIGHT = 0.08
"""In a photo whose median is darker than this, the detail is its lights, whose trails are as crisp as any line."""


class Scan(NamedTuple):
    """What the scan says of a photo.

    Attributes:
        verdict: One of `VERDICTS`.
        width: Twice the spread of the typical part's blur, in the photo's pixels, unless it shows too little to say.
        doubt: Why the verdict is unsure, as a clause.
        taken: When the photo was taken, in seconds.
        scene: A perceptual hash. Shots of one scene differ in few of its bits.
    """

    verdict: str
    width: float | None = None
    doubt: str = ""
    taken: float | None = None
    scene: int = 0

    def __str__(self) -> str:
        width = f", about {self.width:.0f} px" if self.verdict == "blurred" else ""
        return f"{self.verdict.capitalize()}{width}{f': {self.doubt}' * bool(self.doubt)}"


def scan_photo(path: Path, progress: Progress = silent) -> Scan:
    """Raises `FileError` if the file cannot be read."""
    seen, step, taken = glance(path, _PIXELS)
    pixels, scene = seen.whole.pixels, _perceptual_hash(seen.image)
    with serial_blas():
        if min(pixels.shape) < SMALLEST_PHOTO or (photo := Pyramid(pixels, progress, seen.whole.mask)).is_flat:
            return Scan("unsure", None, "it shows too little to tell", taken, scene)
        sharpness = read_sharpness(photo, progress)
        verdict, doubt = _judged(sharpness, float(np.median(thinned(pixels))) < _NIGHT)
    width = 2 * step * max(max(sharpness.typical, sharpness.shared) ** 2 - OWN_SPREAD**2, 0) ** 0.5
    return Scan(verdict, round(width, 1), doubt, taken, scene)


def _judged(sharpness: Sharpness, is_night: bool) -> tuple[str, str]:
    """The verdict, and the reason for an unsure one."""
    widths = sharpness.typical, sharpness.shared, sharpness.most / _SOFT_PART
    typical, sharpest, softest = map(sharpness.chance_of_sharp, widths)
    # Grain can pass for a sharp part, but only a real one is sharp in a coarser view too.
    has_sharp_part = sharpest > 0.5 and spread(sharpness.coarse.slight.kernel) < SHARP
    if min(typical, sharpest) < _SURELY_BLURRED and not has_sharp_part:
        return "blurred", ""
    if has_sharp_part and min(typical, softest) < 0.5:
        return "unsure", "part of it is sharp, and part is soft"
    if min(typical, sharpest, softest + 0.25) < _SURELY_SHARP:
        return "unsure", "it may be a little soft"
    return ("unsure", "it is dark, and the trails of lights can pass for sharp lines") if is_night else ("sharp", "")


def _perceptual_hash(grey: Array) -> int:
    """The signs of the 63 lowest frequencies of a small copy, which blur and exposure leave as they are."""
    small = np.asarray(Image.fromarray(grey).resize((32, 32), Image.Resampling.BOX))
    return int.from_bytes(np.packbits(fft.dctn(small)[:8, :8].ravel()[1:] > 0).tobytes())
