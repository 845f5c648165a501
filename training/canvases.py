"""Random blurred canvases, on which the solver is tuned."""

from pathlib import Path

import numpy as np
import torch
from scipy import fft, ndimage

from deblur_gui.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.blur.kernels import transfer

from . import shots
from .dictionaries import views
from .scenes import Random, Scenes, log_uniform
from .unrolled import Batch

_SIDE, _SEAM = 128, 12
"""A canvas's side, and the width over which a scene fades into its own opposite side, so as to be periodic."""

_SCENES = {"scenes": {"photo": 750, "town": 630, "waves": 120}, "cloth": {"cloth": 250}}


def drawn(work: Path, name: str) -> Array:
    """Grey scenes, which are kept in the folder."""
    if not (path := work / f"{name}.npy").exists():
        scenes, rng = Scenes(work), np.random.default_rng(5)
        kinds = [kind for kind, count in _SCENES[name].items() for _ in range(count)]
        np.save(path, [to_bytes(luminance(scenes.draw(rng, 192, kind))) for kind in kinds])
    return np.load(path)


class Cases:
    """Random batches of blurred canvases. A few have a kernel that is a little wrong, as real ones are."""

    def __init__(self, scenes: Array, rng: Random) -> None:
        self.rng, self._scenes = rng, scenes
        self._views = [view for view in views()[::8] if min(view.shape) >= _SIDE + _SEAM]
        self._blurs = [self._blur() for _ in range(800)]

    def _blur(self) -> tuple[Array, Array, int]:
        """The true transfer function, the given one, and how many rows are unobserved."""
        optics = shots.random_optics(self.rng, 60 if self.rng.random() < 0.15 else 30)
        kernel = optics.kernel()
        given = shots.spoiled(self.rng, optics, self.rng.uniform(0.1, 0.3)) if self.rng.random() < 0.15 else kernel
        return transfer(kernel, (_SIDE, _SIDE)), transfer(given, (_SIDE, _SIDE)), min(len(kernel) + 8, _SIDE // 2)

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

    def _noise(self) -> tuple[Array, float]:
        """The noise, and the level that the solver is told."""
        level = log_uniform(self.rng, *((0.4, 25) if self.rng.random() < 0.2 else (1, 6))) / 255
        return level * self.rng.standard_normal((_SIDE, _SIDE), np.float32), level

    def _case(self) -> tuple[Array, ...]:
        rng, truth = self.rng, self._scene()
        true, given, hidden = self._blurs[rng.integers(len(self._blurs))]
        grain, noise = self._noise()
        values = fft.irfft2(fft.rfft2(truth) * true) + grain
        seen = np.ones((_SIDE, 1), bool)
        if rng.random() < 0.7:
            seen[-hidden:] = False
            values[-hidden:] = np.linspace(values[-hidden - 1], values[0], hidden + 2)[1:-1]
        return truth, values, seen, given, np.array(noise, np.float32)

    def draw(self, count: int) -> Batch:
        return Batch(
            *(torch.tensor(np.stack(each)) for each in zip(*(self._case() for _ in range(count)), strict=True))
        )


class QuietCases(Cases):
    """A good camera in good light: the noise is slight and a little coarse, and every kernel is a little wrong."""

    def _blur(self) -> tuple[Array, Array, int]:
        optics = shots.random_optics(self.rng, 30)
        kernel, given = optics.kernel(), shots.spoiled(self.rng, optics, self.rng.uniform(0.05, 0.5))
        return transfer(kernel, (_SIDE, _SIDE)), transfer(given, (_SIDE, _SIDE)), len(kernel) + 8

    def _noise(self) -> tuple[Array, float]:
        rng = self.rng
        white, coarse = rng.standard_normal((2, _SIDE, _SIDE), np.float32)
        coarse = ndimage.gaussian_filter(coarse, rng.uniform(0.5, 1), mode="wrap")
        grain = rng.uniform(0.4, 1.1) * white + rng.uniform(0.2, 1) * coarse / coarse.std()
        return grain / 255, rng.uniform(1.1, 1.5) / 255
