"""Training the finish's trusting network, which starts as a copy of the wary one.

It learns to restore only from kernels that are right or nearly so. From every kernel it learns its regret: by how much
the wary network would do better.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from deblur_gui.arrays import Array
from deblur_gui.lab.camera import Camera
from deblur_gui.methods import finish
from deblur_gui.methods.options import Options

from . import finish as first
from . import shots, unet
from .finish import BLOCK_FLOOR, CHROMA_SHARE, FLOOR, drawn, kind_of, missed, network
from .scenes import Random, Scenes

_KEPT = {"exact": 1.0, "near": 0.7, "harsh": 0.25}
_LATER_KEPT = {"exact": 1.0, "near": 1.0, "harsh": 0.2}
"""The share of the seeds of each kind that become examples, in each stage."""

_SIDE = 256

_TRUST = {"exact": 1.0, "near": 0.5, "harsh": 0.0}
"""How much the error of its own result counts, for each kind."""

_BLOCK, _REGRETS, _REGRET_SHARE = 32, (-0.4, 0.6), 0.4
"""The regret is measured in blocks of this side, is cut to this range, and has this weight in the loss."""


def make_example(seed: int, scenes: Scenes, folder: Path) -> None:
    """A third of the scenes are as soft as a lens leaves them."""
    rng = np.random.default_rng([6, seed])
    if rng.random() < _KEPT[kind_of(seed)]:
        scene = rng.choice(["", "waves", "page"], p=[0.89, 0.06, 0.05])
        first.make_example(seed, scenes, folder, scene, rng.uniform(0.4, 1.1) * (rng.random() < 1 / 3))


def make_later_example(seed: int, scenes: Scenes, folder: Path) -> None:
    """For the second stage, which adds cloth, more results of the `best` quality, and photos with little noise."""
    rng, kind = np.random.default_rng([7, seed]), kind_of(seed)
    softness = rng.uniform(0.4, 1.1) * (rng.random() < 1 / 3)
    if kind == "near" and rng.random() < 0.7:
        _quiet_example(rng, scenes, folder / f"{seed}.npz")
    elif rng.random() < _LATER_KEPT[kind]:
        scene = rng.choice(["", "waves", "page", "cloth"], p=[0.8, 0.05, 0.05, 0.1])
        first.make_example(seed, scenes, folder, scene, softness * (scene != "cloth"), best_share=0.2)


def _quiet_example(rng: Random, scenes: Scenes, path: Path) -> None:
    """A good camera in good light. Its noise is slight, but demosaicing has left it coarser than white noise."""
    optics = shots.random_optics(rng, 30)
    camera = Camera(
        shots.varying(rng, optics, _SIDE, 0.03),
        gamma=rng.uniform(1, 1.3),
        shot_noise=rng.uniform(0, 1) / 255,
        noise=rng.uniform(0.2, 0.8) / 255,
    )
    shot = shots.shoot(rng, scenes, camera, _SIDE, kind=rng.choice(["photo", "town", "waves"]), softness=rng.random())
    grain = ndimage.gaussian_filter(rng.standard_normal(shot.photo.shape, np.float32), rng.uniform(0.5, 1), axes=(0, 1))
    photo = shot.photo + grain * np.float32(rng.uniform(0.2, 1) / 255 / grain.std())
    first.save_example(path, photo, shot.truth, shots.spoiled(rng, optics, rng.uniform(0.05, 0.5)), Options())


def _opened(path: Path) -> dict[str, Array]:
    """An example, with the wary network's luminance before its truth, and its weight after its conditions."""
    stack, given = (np.load(path)[name] for name in ("planes", "conditions"))
    planes = stack[:-3].astype(np.float32)
    rival, _ = finish.wary(planes, finish.inputs(planes, given[0]), given, lambda _: None)
    return {
        "planes": np.concatenate([stack[:-3], rival[:1].astype(np.float16), stack[-3:]]),
        "conditions": np.append(given, np.float32(_TRUST[kind_of(int(path.stem))])),
    }


def train(examples: Sequence[Path], steps: int, rate: float, path: Path) -> None:
    """Go on from the weights at `path`."""
    torch.manual_seed(0)
    model, rng, opened = network(), np.random.default_rng(steps), [_opened(each) for each in examples]
    unet.load(model, path)

    def loss() -> Tensor:
        stack, truth, told = drawn(rng, opened)
        planes, rival, given, trust = stack[:, :-1], stack[:, -1:], told[:, :-1], told[:, -1]
        weights = model(finish.inputs(planes, given[:, :1, None, None], torch), given).contiguous()
        grey, chroma, expected = finish.blend(planes, weights, torch)
        after, before = (
            (missed(light, truth[:, :1]) + CHROMA_SHARE * ((colour - truth[:, 1:]) ** 2).sum(1, True)).mean((1, 2, 3))
            for light, colour in ((grey, chroma), (planes[:, :1], planes[:, finish.CHROMA]))
        )
        with torch.no_grad():
            own, other = (functional.avg_pool2d(missed(each, truth[:, :1]), _BLOCK) for each in (grey, rival))
            regret = torch.log((own + BLOCK_FLOOR) / (other + BLOCK_FLOOR)).clip(*_REGRETS)
        surprise = functional.mse_loss(functional.avg_pool2d(expected, _BLOCK), regret)
        return (trust * torch.log((after + FLOOR) / (before + FLOOR))).mean() + _REGRET_SHARE * surprise

    unet.fit(model, loss, steps, rate, path)
