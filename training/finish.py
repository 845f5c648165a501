"""Training the finish: on the simulated camera's photos, restored by the product's own solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from deblur_gui import deblur
from deblur_gui.arrays import Array, luminance
from deblur_gui.lab.optics import Optics
from deblur_gui.methods import colour, finish
from deblur_gui.methods.contract import CELL, Finished, Solved
from deblur_gui.methods.options import Options
from deblur_gui.methods.restore import Restoration
from deblur_gui.sparse.storage import bundled

from . import shots, unet
from .cases import load_case, registered
from .scenes import Random, Scenes, log_uniform

_SIDE, _CROP, _BATCH = 256, 96, 8
_BLOCK = 16
"""Errors are also pooled over blocks of this side, so that a ripple in a plain sky counts as much as a soft edge."""

FLOOR, BLOCK_FLOOR = 3e-5, 4e-5
"""Mean squared errors under these are too small to see."""

CHROMA_SHARE, _ERROR_SHARE = 0.5, 0.08


def network() -> unet.UNet:
    return unet.UNet((8, 3, 7), (32, 48, 64, 96), (0, 1, 1, 2), (1, 1, 1))


def save_example(path: Path, photo: Array, truth: Array, kernel: Array, options: Options) -> None:
    """Restore a photo, and save the finish's evidence, the photo's luminance and chroma, and the truth's."""
    restoration = Restoration(photo, kernel, replace(options, automask=False, reduce=False))
    solving = restoration.solving

    def record(planes: list[Array], solved: list[Solved], *_: object) -> Finished:
        wanted = np.zeros((3, *photo.shape[:2]), np.float32)
        wanted[: len(planes)] = colour.split(restoration.seen.levels.exposed(truth))
        stack = np.concatenate([finish.evidence(solving.problem, planes, solved), wanted])
        np.savez(path, planes=stack.astype(np.float16), conditions=finish.conditions(solving.problem))
        return Finished(planes, planes[0][::CELL, ::CELL])

    solving.finisher = record
    restoration.run()


def kind_of(seed: int) -> str:
    """An `exact` kernel teaches the finish to leave a right answer alone. A `near` one is a little out."""
    return str(np.random.default_rng([1, seed]).choice(["exact", "near", "harsh"], p=[0.3, 0.2, 0.5]))


def make_example(
    seed: int, scenes: Scenes, folder: Path, scene: str = "", softness: float = 0, best_share: float = 0.04
) -> None:
    rng, kind = np.random.default_rng([5, seed]), kind_of(seed)
    optics = shots.random_optics(rng, 36 if kind == "exact" else 70)
    if kind == "harsh":
        camera, error = shots.harsh_camera(rng, optics, _SIDE), rng.choice([0, 0.4, 0.8, 1.3])
    else:
        camera, error = shots.kind_camera(rng, optics), 0.0
    if kind == "near":
        camera = replace(camera, optics=shots.varying(rng, optics, _SIDE, 0.03), noise=log_uniform(rng, 0.7, 3) / 255)
        error = rng.uniform(0.1, 0.7)
    has_subject = kind == "harsh" and rng.random() < 0.3
    shot = shots.shoot(rng, scenes, camera, _SIDE, has_subject, scene or "photo" * (rng.random() < 0.3), softness)
    if kind == "harsh" and rng.random() < 0.08:
        optics = _mistaken(rng, optics)
    noise = camera.noise if kind == "exact" and rng.random() < 0.5 else None
    options = Options(quality="best" if kind == "exact" and rng.random() < best_share else "standard", noise=noise)
    if scene == "page":
        options = replace(options, dictionary=bundled("text-groups"))
    save_example(folder / f"{seed}.npz", shot.photo, shot.truth, shots.spoiled(rng, optics, error), options)


def found_example(path: Path, folder: Path) -> None:
    """An example from one of the finder's cases: mostly with its best candidate, and at times with any other."""
    case, rng = load_case(path), np.random.default_rng([4, int(path.stem)])
    if min(case.photo.shape[:2]) < _CROP:
        return
    kernel = case.candidates[case.nearest if rng.random() < 0.85 else rng.integers(len(case.candidates))].blur.kernel
    rough = deblur(luminance(case.photo), kernel, quality="fast", strength=0.4).image
    truth = registered(case.truth, rough, max(kernel.shape) // 2 + 2)
    save_example(folder / path.name, case.photo, truth, kernel, Options())


def _mistaken(rng: Random, optics: Optics) -> Optics:
    size = 2 * np.abs(optics.offsets).max()
    return shots.random_optics(rng, max(min(1.5 * size, 70), 6), max(size / 3, 5))


def missed(grey: Tensor, truth: Tensor) -> Tensor:
    """The squared error. What lies beyond white is clipped on saving, so it hardly counts if the truth is white too."""
    return torch.where((truth > 0.995) & (grey > 1), 0.1, 1) * (grey - truth) ** 2


def drawn(rng: Random, examples: list[dict[str, Array]]) -> tuple[Tensor, Tensor, Tensor]:
    """A batch of random crops: the evidence, the truth and the conditions."""
    batch = [examples[number] for number in rng.integers(len(examples), size=_BATCH)]
    stack = torch.tensor(np.stack([unet.crop(rng, each["planes"], _CROP) for each in batch])).float()
    return stack[:, :-3], stack[:, -3:], torch.tensor(np.stack([each["conditions"] for each in batch]))


def train(examples: list[Path], steps: int, rate: float, path: Path, end: float = 0.0) -> None:
    """Go on from the weights at `path`, if there are any."""
    torch.manual_seed(0)
    model, rng = network(), np.random.default_rng(steps)
    if path.exists():
        unet.load(model, path)
    opened = {each: dict(np.load(each)) for each in set(examples)}

    def loss() -> Tensor:
        planes, truth, given = drawn(rng, [opened[each] for each in examples])
        weights = model(finish.inputs(planes, given[:, :1, None, None], torch), given).contiguous()
        grey, chroma, expected = finish.blend(planes, weights, torch)
        miss = missed(grey, truth[:, :1])
        errors = miss + CHROMA_SHARE * ((chroma - truth[:, 1:]) ** 2).sum(1, keepdim=True)
        whole = torch.log(errors.mean((1, 2, 3)) + FLOOR).mean()
        local = torch.log(functional.avg_pool2d(errors, _BLOCK) + BLOCK_FLOOR).mean()
        left = torch.log((functional.avg_pool2d(miss.detach(), _BLOCK) + 1e-6) / finish.ERROR_UNIT)
        surprise = functional.smooth_l1_loss(expected, left.repeat_interleave(_BLOCK, 2).repeat_interleave(_BLOCK, 3))
        with torch.no_grad():  # so that the printed loss is the gain over the solver alone
            before = ((planes[:, :1] - truth[:, :1]) ** 2).mean((1, 2, 3))
        return 0.6 * whole + 0.4 * local + _ERROR_SHARE * surprise - torch.log(before + FLOOR).mean()

    unet.fit(model, loss, steps, rate, path, end)
