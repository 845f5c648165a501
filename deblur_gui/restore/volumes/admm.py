"""The default solver for volumes: the dictionary is the prior on the planes along all three axes.

With ``H`` the blur, it lowers  |H x - data|² / noise² + the dictionary's cost of each plane's patches  over x >= 0, by
ADMM with one split for the prior and one for the sign. The dictionary step is the mean of three 2-D ones, as in
Sreehari, Venkatakrishnan and others' plug-and-play tomography (2016). As in `structured.epll`, one FFT step serves
every brightness, and each patch is shrunk for the photon noise at its own.

Cubes of 4 × 4 × 4 voxels did no better than planes, even when learned from the kinds of scene that they were tried on,
and the cosines of 8 × 8 × 8 cubes were 0.7 dB worse. The numbers here were searched for the least error on simulated
membranes, filaments, nuclei and beads, under confocal and widefield PSFs, at 30 to 3,000 photons.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from scipy import ndimage

from ...sparse.dictionary import Dictionary
from ...sparse.patches.layers import Layers
from ...sparse.solvers.groups import Shrinker
from ...utils.arrays import Array
from ...utils.parallel import blocks, each
from .block import Block

ROUNDS = {"fast": 4, "standard": 12, "best": 16}
_LAYERS = {"fast": 1, "standard": 2, "best": 4}

_FIRST_SIGMA, _LAST_SIGMA, _MOST_SIGMA, _USUAL_NOISE = 0.38, 0.014, 0.55, 0.03
"""What the dictionary step removes in the first and last rounds, at the usual noise, and at most. White is 1."""

_NOISE_POWERS = 1.15, 0.6
"""Those two grow as these powers of the noise. On bright data, too bold a start sets the rounds swinging."""

_PENALTY, _SIGN_PENALTY = 0.095, 0.45
_RELAXATION, _DUAL_STEP, _DUAL_GROWTH = 1.6, 0.85, 1.25
_FFT_STEPS = 2
_RANK, _CHOOSING = 10, 0.9
_HEADROOM = 1.6
_LEAST_GAIN, _LEAST_NOISE = 0.15, 2e-4

_PSF_ERROR = 0.002
"""How far the transfer function may be wrong at any frequency."""


class Plan(NamedTuple):
    """What all the tiles of a channel share, so that they agree where they meet.

    Attributes:
        white: The value that the dictionary takes for white.
        variance: That of the noise where the light is.
        rounds: For each, ADMM's penalty and the dictionary step.
    """

    white: float
    variance: float
    rounds: list[tuple[float, Shrinker]]
    layers: int

    @classmethod
    def of(cls, block: Block, rough: Array, dictionary: Dictionary, quality: str, strength: float) -> Self:
        """From a typical block, and a `rough` result of it."""
        light = np.maximum(block.blurred(block.data), 1e-20)
        variance = max(float(np.average(block.detector.variance(light), weights=light)), 1e-30)
        white = _HEADROOM * max(float(np.quantile(rough, 0.999)), float(rough.max()) / 20, variance**0.5)
        noise = max(variance**0.5 / white / strength, _LEAST_NOISE)
        first, last = np.multiply((_FIRST_SIGMA, _LAST_SIGMA), (noise / _USUAL_NOISE) ** np.array(_NOISE_POWERS))
        sigmas = np.geomspace(max(min(first, _MOST_SIGMA), 2 * last), last, ROUNDS[quality])
        rounds = [
            (_PENALTY * (noise / each) ** 2, Shrinker(dictionary, each, _RANK, _CHOOSING)) for each in sigmas.tolist()
        ]
        return cls(white, variance, rounds, _LAYERS[quality])


def _data_term(block: Block, plan: Plan) -> tuple[Array, Array]:
    """The spectra of ``H' W data`` and ``H' W H``, where ``W`` trusts each frequency for its noise and the PSF's error.

    A widefield passes almost nothing of coarse shapes along the axis. There, a small error in the PSF or at the
    volume's faces would be made into large blobs.
    """
    spectrum = block.spectrum(block.data)
    errors = np.float32(_PSF_ERROR**2 / (plan.variance * block.data.size)) * ndimage.uniform_filter(
        np.abs(spectrum) ** 2, 3
    )
    passed = np.abs(block.transfer) ** 2
    errors *= (1 - np.sqrt(passed)) ** 4  # any PSF passes the coarsest detail whole
    trust = 1 / (1 + errors / (passed + np.float32(_PSF_ERROR**2)))
    return spectrum * block.transfer.conj() * (trust / np.float32(plan.white)), passed * trust


def iterates(block: Block, start: Array, plan: Plan) -> Iterator[Array | None]:
    """Yields between steps, and at last the result. The block's sides are multiples of the patches'."""
    gains = np.sqrt(block.detector.variance(block.blurred(block.data)) / np.float32(plan.variance)).clip(_LEAST_GAIN)
    fitted, power = _data_term(block, plan)
    result = clean = positive = start / np.float32(plan.white)
    dual, sign_dual = np.zeros_like(clean), np.zeros_like(clean)
    for number, (penalty, shrinker) in enumerate(plan.rounds):
        inverse = 1 / (power + penalty * (1 + _SIGN_PENALTY))
        for _ in range(_FFT_STEPS):
            spectrum = block.spectrum(penalty * (clean - dual + _SIGN_PENALTY * (positive - sign_dual)))
            spectrum += fitted
            spectrum *= inverse
            sign_dual += positive + _RELAXATION * (block.volume(spectrum) - positive)
            positive = np.maximum(sign_dual, 0)
            sign_dual -= positive
            yield None
        sharp = clean + _RELAXATION * (positive - clean) if number else positive
        noisy, clean = sharp + dual, np.zeros_like(clean)
        for axis in range(3):
            first = (number + 5 * axis) * plan.layers
            total, planes, own_gains = (np.moveaxis(own, axis, 0) for own in (clean, noisy, gains))
            _add_denoised(total, planes, own_gains, shrinker, first, plan.layers)
            yield None
        clean = np.maximum(clean / 3, 0)
        dual = _DUAL_GROWTH * dual + _DUAL_STEP * (sharp - clean)
        result = (result + clean) / 2 if number else clean
    yield result * np.float32(plan.white)


STEPS_A_ROUND = _FFT_STEPS + 3
_VOXELS_A_TASK = 1 << 19


def _add_denoised(total: Array, planes: Array, gains: Array, shrinker: Shrinker, first: int, count: int) -> None:
    """Planes are laid one under another. The patches that straddle two of them lie in the margin."""
    side = shrinker.side

    def denoise(run: slice) -> None:
        canvas = planes[run].reshape(-1, planes.shape[2])
        layers = Layers(canvas.shape, side, first, count)
        patches, middles = layers.cut(canvas), (layers.corners + side // 2) % canvas.shape
        own = gains[run][(*np.divmod(middles[:, 0], planes.shape[1]), middles[:, 1])]
        groups = shrinker.shrink(patches, own).astype(np.intp)
        total[run] += layers.stitch(patches, shrinker.trust[groups], shrinker.window).reshape(-1, *planes.shape[1:])

    each(denoise, blocks(len(planes), max(_VOXELS_A_TASK // planes[0].size, 1)))
