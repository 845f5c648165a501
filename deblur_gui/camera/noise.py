"""Measuring a photo's noise: its spectrum in each colour plane, how it depends on the light, and a sensor's stripes.

The plain estimate ranks small blocks by their coarse detail, and reads each band of frequencies in the flattest of them
(Ponomarenko, Lukin, Zriakhov, Kaarna and Astola, 2007; Colom, Lebrun, Buades and Morel, 2015). That is too high on a
photo with no flat part, and too low after JPEG, which adds its error beside edges and smooths the rest. So a small
perceptron corrects it, from the same bands in the less flat blocks and at the frequencies that the kernel erased.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..blur.kernels import transfer
from ..blur.windows import window_powers
from ..networks import perceptron, stored
from ..utils.arrays import Array, luminance
from . import colour
from .levels import GLARE
from .spectrum import FREQUENCIES, NoiseSpectrum, radii
from .stripes import stripes_of

BRIGHTNESSES = np.array([0.05, 0.2, 0.4, 0.65, 0.9])
"""The stored values at which the noise's dependence on the light is given."""

BLOCK = 32
_MOST_BLOCKS = 500

_BANDS = np.digitize(radii((BLOCK, BLOCK)), [0.045, 0.08, 0.12, 0.17, 0.23, 0.3, 0.38, 0.46]).ravel()
BANDS = (np.arange(1, len(FREQUENCIES) + 1) == _BANDS[:, None]).astype(np.float32)
BANDS /= BANDS.sum(0)
"""A block's half spectrum times this is its mean power round each of the `FREQUENCIES`."""

_FLATNESS = (0, 0.05, 0.2, 0.5, 0.8, 1)
"""Blocks are ranked from flat to busy, and pooled between these quantiles."""

_PLAIN = 2.0
"""A block is plain if its power at middle frequencies is under this many times the noise's."""

LEAST = 0.05 / 255
"""No level is read as less than this."""


class Noise(NamedTuple):
    """The first fields of a `CameraModel`."""

    spectra: tuple[NoiseSpectrum, ...]
    by_brightness: tuple[float, ...]
    stripes: tuple[float, float]
    plain: float


class Blocks:
    """Square blocks spread evenly over a photo, less those that are masked or clipped, or hold a lamp."""

    def __init__(self, image: Array, mask: Array | None = None) -> None:
        height, width = self._shape = image.shape[:2]
        step = max(BLOCK // 2, np.sqrt(height * width / _MOST_BLOCKS))
        counts = (int(min(max(side - BLOCK, 0) / step, _MOST_BLOCKS)) + 1 for side in (height, width))
        starts = [
            np.linspace(0, max(side - BLOCK, 0), n).astype(int) for side, n in zip(self._shape, counts, strict=True)
        ]
        self._tops, self._lefts = (each.ravel() for each in np.meshgrid(*starts, indexing="ij"))
        blocks = self.cut(image)
        grey = blocks if image.ndim == 2 else luminance(blocks.reshape(-1, BLOCK, 3)).reshape(blocks.shape[:3])
        lost = ((grey == grey.max()) | (grey == grey.min())).mean((1, 2)) / 10 + (grey.max((1, 2)) > GLARE)
        lost = lost if mask is None else lost + self.cut(mask).mean((1, 2))
        kept = lost <= max(np.quantile(lost, 0.25), 0.02)
        self._tops, self._lefts = self._tops[kept], self._lefts[kept]
        self.brightness = grey[kept].mean((1, 2))
        self.bins = np.digitize(self.brightness, (BRIGHTNESSES[1:] + BRIGHTNESSES[:-1]) / 2)

    def cut(self, image: Array) -> Array:
        """The blocks of any image of the photo's size. A photo that is smaller than a block is mirrored."""
        if min(self._shape) < BLOCK:
            lacking = [(0, max(BLOCK - side, 0)) for side in self._shape]
            image = np.pad(image, lacking + [(0, 0)] * (image.ndim - 2), "symmetric")
        return np.stack([image[y : y + BLOCK, x : x + BLOCK] for y, x in zip(self._tops, self._lefts, strict=True)])

    def powers(self, image: Array) -> list[Array]:
        """For each colour plane, the half spectrum of each block as a row."""
        blocks = self.cut(image)
        planes = colour.split(blocks.reshape(-1, *blocks.shape[2:]))
        return [window_powers(plane.reshape(-1, BLOCK, BLOCK)).reshape(len(blocks), -1) for plane in planes]


def log_level(power: Array) -> Array:
    return np.log(np.minimum(power, 1) + LEAST**2) / 2


def _pooled(ranked: Array) -> Array:
    """The mean of the rows between each two quantiles of `_FLATNESS`."""
    ends = np.multiply(_FLATNESS, len(ranked)).astype(int)
    return np.stack([ranked[start : max(end, start + 1)].mean(0) for start, end in pairwise(ends)])


def features(
    blocks: Blocks, powers: Array, kernel: Array, stripes: tuple[float, float], plane: int
) -> tuple[Array, Array]:
    """For one plane: the logarithms of the plain estimate, and the perceptron's inputs."""
    fine = np.abs(transfer(kernel, (2 * BLOCK, 2 * BLOCK))) ** 2
    # The blocks' taper smears the photo's spectrum, so the kernel's is smeared to match.
    passed = ndimage.gaussian_filter(fine, 1.2, mode=("wrap", "mirror"))[::2, ::2].ravel() + 1e-6
    erased = BANDS / passed[:, None] ** 2
    erased = (erased / erased.sum(0)).astype(np.float32)
    whole, weakest = powers @ BANDS, powers @ erased
    order = np.argsort(powers[:, _BANDS == 0].mean(1) + whole[:, 0])
    pools = log_level(np.concatenate([_pooled(whole[order]), _pooled(weakest[order])]))
    plain = log_level(whole[order[: max(len(order) // 5, 1)]].mean(0))
    usual = plain[3:6].mean()
    by_brightness = np.zeros((len(BRIGHTNESSES), 5))
    for number, row in enumerate(by_brightness):
        if len(members := order[blocks.bins[order] == number]):
            flat = log_level(weakest[members[: len(members) // 3 + 1]].mean(0))
            typical = np.median(log_level(weakest[members, 4:].mean(1)))
            row[:4] = np.array([flat[:2].mean(), flat[2:5].mean(), flat[5:].mean(), typical]) - usual
            row[4] = np.sqrt(len(members) / len(order))
    gains = np.log([passed @ BANDS, passed @ erased]) / 2
    facts = [usual, min(np.log(len(order)), 5), plane > 0, *np.log1p(np.array(stripes) / np.exp(usual))]
    return plain, np.concatenate([(pools - usual).ravel(), by_brightness.ravel(), gains.ravel(), facts])


def estimate_noise(image: Array, kernel: Array, mask: Array | None = None) -> Noise:
    """The noise of an image whose white is about 1. A kernel of one pixel stands for a blur that is not known."""
    blocks, stripes = Blocks(image, mask), stripes_of(image, mask)
    spectra, by_brightness, shares = [], [], []
    for plane, powers in enumerate(blocks.powers(image)):
        own = (0.0, 0.0) if plane else stripes
        plain, inputs = features(blocks, powers, kernel, own, plane)
        corrections, relative = np.split(perceptron.predict(stored("noise"), inputs), [len(plain)])
        spectra.append(NoiseSpectrum(tuple(np.exp(plain + corrections).tolist())))
        by_brightness.append(tuple(np.exp(relative).tolist()))
        over_noise = (powers @ BANDS / np.square(spectra[-1].levels))[:, 1:4].mean(1)
        shares.append(float(np.mean(over_noise < _PLAIN)))
    return Noise(tuple(spectra), by_brightness[0], stripes, shares[0])
