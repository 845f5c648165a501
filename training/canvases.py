"""Random blurred canvases, on which the solver is tuned."""

import numpy as np
import torch
from scipy import fft, ndimage

from deblur_gui.blur.kernels import transfer
from deblur_gui.camera.spectrum import FREQUENCIES, NoiseSpectrum
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from . import shots
from .dictionaries import views
from .run import Run
from .scenes import Random, log_uniform
from .unrolled import Batch

_SIDE, _SEAM = 128, 12
"""A canvas's side, and the width over which a scene fades into its own opposite side, so as to be periodic."""

_SCENES = {"scenes": {"photo": 0.55, "town": 0.37, "waves": 0.08}, "cloth": {"cloth": 1 / 6}}
"""The share of the stage's count of scenes that each kind has."""


def drawn(run: Run, name: str) -> Array:
    """Grey scenes."""
    kinds = [kind for kind, share in _SCENES[name].items() for _ in range(round(share * run.sizes["scenes"]))]

    def draw(number: int) -> dict[str, Array]:
        return {"scene": to_bytes(luminance(run.scenes.draw(run.random(len(name), number), 192, kinds[number])))}

    return np.stack([np.load(path)["scene"] for path in run.examples(name, range(len(kinds)), draw)])


class Cases:
    """Random batches of blurred canvases. A few have a kernel that is a little wrong, as real ones are."""

    def __init__(self, scenes: Array, rng: Random) -> None:
        self.rng, self._scenes = rng, scenes
        self._views = [view for view in views()[::8] if min(view.shape) >= _SIDE + _SEAM]
        self._blurs = [self._blur() for _ in range(800)]

    def _blur(self) -> tuple[Array, Array]:
        """The true kernel, and the given one."""
        optics = shots.random_optics(self.rng, 60 if self.rng.random() < 0.15 else 30, 4)
        is_wrong = self.rng.random() < 0.2
        return optics.kernel(), shots.spoiled(self.rng, optics, is_wrong * self.rng.uniform(0.05, 0.4))

    def _scene(self) -> Array:
        rng, span = self.rng, _SIDE + _SEAM
        pool = self._views if rng.random() < 0.3 else self._scenes
        scene = pool[rng.integers(len(pool))]
        top, left = (rng.integers(size - span + 1) for size in scene.shape)
        scene = np.rot90(to_float(scene[top : top + span, left : left + span]), int(rng.integers(4)))
        scene = ndimage.gaussian_filter(scene[:: rng.choice([-1, 1])], rng.uniform(0.4, 1) * (rng.random() < 0.25))
        for _ in range(2):
            scene[:_SEAM] += np.linspace(1, 0, _SEAM + 2)[1:-1, None] * (scene[_SIDE:] - scene[:_SEAM])
            scene = scene[:_SIDE].T
        return scene

    def _noise(self) -> NoiseSpectrum:
        """White, or with a hump at the lower frequencies such as demosaicing, smoothing and JPEG leave."""
        rng = self.rng
        level = log_uniform(rng, *((0.4, 25) if rng.random() < 0.2 else (0.8, 6))) / 255
        if rng.random() < 0.6:
            return NoiseSpectrum.white(level)
        hump = np.exp(-0.5 * (FREQUENCIES / log_uniform(rng, 0.1, 0.35)) ** 2)
        return NoiseSpectrum(tuple(level * np.hypot(hump, log_uniform(rng, 0.1, 0.6)))).plus(0.3 / 255)

    def _case(self) -> tuple[Array, ...]:
        rng, truth, shape = self.rng, self._scene(), (_SIDE, _SIDE)
        (true, given), noise = self._blurs[rng.integers(len(self._blurs))], self._noise()
        grain = fft.rfft2(rng.standard_normal(shape, np.float32)) * np.sqrt(noise.power(shape))
        values = fft.irfft2(fft.rfft2(truth) * transfer(true, shape) + grain)
        seen, hidden = np.ones((_SIDE, 1), bool), min(len(true) + 8, _SIDE // 2)
        if rng.random() < 0.7:
            seen[-hidden:] = False
            values[-hidden:] = np.linspace(values[-hidden - 1], values[0], hidden + 2)[1:-1]
        if not noise.is_white:  # a spectrum is always measured, and so is a little wrong
            noise = NoiseSpectrum(tuple(noise.levels * rng.lognormal(0, 0.08, len(FREQUENCIES))))
        if not np.array_equal(true, given):
            noise = noise.plus(0.8 / 255)
        level = np.array(noise.equivalent(given), np.float32)
        return truth, values, seen, transfer(given, shape), level, noise.power(shape) / level**2

    def draw(self, count: int) -> Batch:
        return Batch(
            *(torch.tensor(np.stack(each)) for each in zip(*(self._case() for _ in range(count)), strict=True))
        )
