"""Training the finish: on the simulated camera's photos, restored by the product's own solver."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from deblur_gui import deblur
from deblur_gui.camera import colour
from deblur_gui.estimate.kernels import Scaled
from deblur_gui.estimate.motion.refine import refined
from deblur_gui.estimate.photo.pyramid import Pyramid
from deblur_gui.restore.contract import CELL, Finished, Solved
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.restore.structured import finish
from deblur_gui.sparse.storage import bundled
from deblur_gui.utils.arrays import Array, luminance
from deblur_gui.utils.progress import silent

from . import unet
from .cases import registered
from .photos import Photo, interpolated, random_photo
from .run import Example, Run
from .scenes import Random

_SIDE, _CROP, _BATCH, _RATE = 224, 96, 8, 2.5e-3

_CAMERAS = {"ideal": 0.38, "instrument": 0.16, "digital": 0.41, "film": 0.05}
"""Ideal cameras come up more often than in life. Without them the finish learns to be timid with a right kernel."""

_SORTS = "photos", "harsh", "exact"
_LAST_REPEATS = {"photos": 2, "harsh": 1, "exact": 7}
"""How often each sort of photo is drawn in the last phase. Little is left to gain with an exact kernel, so the large
gains with wrong ones would otherwise drown it out."""

_FITTED_SHARE = 0.3
"""This share of the wrong kernels is first fitted to the photo, so that it errs as a found kernel does."""

_UNWARNED_SHARE = 0.5
"""This share of the harsh photos is solved with its noise given, so that no mismatch calms the solver."""

_BLOCK, _BLOCK_SHARE = 16, 0.25
"""Errors are also pooled over blocks of this side, so that a ripple in a plain sky counts as much as a soft edge."""

_FLOOR, _BLOCK_FLOOR = 3e-5, 4e-5
"""Mean squared errors under these are too small to see."""

_CHROMA_SHARE, _FORECAST_SHARE = 0.5, 0.02


def network() -> unet.UNet:
    return unet.UNet((9, 6, 7), (32, 48, 64, 96), (0, 1, 1, 2), (1, 1, 1))


def _fitted(photo: Photo) -> Photo:
    """With its kernel refined on its own edges, and its truth moved to where that kernel puts it."""
    if (pyramid := Pyramid(photo.pixels, silent)).is_flat:
        return photo
    kernel = refined(pyramid, Scaled(photo.kernel), _SIDE // 2, 3, silent).kernel
    rough = deblur(luminance(photo.pixels), kernel, quality="fast", noise=0.02, linear=False, automask=False).image
    return replace(photo, kernel=kernel, truth=registered(photo.truth, rough, max(kernel.shape) // 4 + 2))


def _options(rng: Random, photo: Photo, is_harsh: bool) -> Options:
    """Mostly the defaults. At times the noise, the curve, the quality or the dictionary is chosen."""
    if is_harsh and rng.random() < _UNWARNED_SHARE:
        noise = max(float(np.std(photo.pixels - photo.ideal)), 1 / 255)
        return Options(noise=noise, automask=False, reduce=False)
    is_known = photo.kind == "ideal" and not photo.error and not photo.camera.jpeg
    return Options(
        quality="best" if rng.random() < (0.2 if is_known else 0.02) else "standard",
        noise=photo.camera.noise if is_known and rng.random() < 0.55 else None,
        dictionary=bundled("text-groups") if photo.scene == "page" and rng.random() < 0.6 else None,
        linear="auto" if rng.random() < 0.94 else False,
        automask=False,
        reduce=False,
    )


def _sort(run: Run, number: int) -> str:
    """The photos are numbered in the order of the `_SORTS`."""
    return _SORTS[np.searchsorted(np.cumsum([run.sizes[name] for name in _SORTS]), number, "right")]


def example(run: Run, number: int) -> Example:
    """The finish's evidence and conditions for one photo, and the truth's luminance and chroma."""
    rng, made, sort = run.random(1, number), Example(), _sort(run, number)
    kind = "ideal" if sort == "exact" else str(rng.choice(list(_CAMERAS), p=list(_CAMERAS.values())))
    photo = random_photo(rng, run.scenes, _SIDE, kind, sort == "harsh")
    while sort == "exact" and (photo.error or photo.camera.jpeg):
        photo = random_photo(rng, run.scenes, _SIDE, kind)
    planes = {name: getattr(photo, name) for name in ("pixels", "ideal", "truth", "kernel")}
    photo = photo if photo.kind == "ideal" else replace(photo, **interpolated(rng, planes))  # type: ignore[arg-type]
    photo = _fitted(photo) if photo.error and rng.random() < _FITTED_SHARE else photo
    restoration = Restoration(photo.pixels, photo.kernel, _options(rng, photo, sort == "harsh"))
    solving = restoration.solving

    def record(planes: list[Array], solved: list[Solved], *_: object) -> Finished:
        wanted = np.zeros((3, _SIDE, _SIDE), np.float32)
        wanted[: len(planes)] = colour.split(restoration.seen.levels.exposed(photo.truth))
        made["planes"] = np.concatenate([finish.evidence(solving.problem, planes, solved), wanted]).astype(np.float16)
        made["conditions"] = finish.conditions(solving.problem)
        return Finished(planes, planes[0][::CELL, ::CELL])

    solving.finisher = record
    solving.run()
    return made if np.isfinite(made["planes"]).all() else {}


def _missed(grey: Tensor, chroma: Tensor, truth: Tensor) -> Tensor:
    """The squared error. What lies beyond white is clipped on saving, so it hardly counts if the truth is white too."""
    light = torch.where((truth[:, :1] > 0.995) & (grey > 1), 0.1, 1) * (grey - truth[:, :1]) ** 2
    return light + _CHROMA_SHARE * ((chroma - truth[:, 1:]) ** 2).sum(1, keepdim=True)


def _score(errors: Tensor) -> Tensor:
    whole = torch.log(errors.mean((1, 2, 3)) + _FLOOR).mean()
    return torch.lerp(whole, torch.log(functional.avg_pool2d(errors, _BLOCK) + _BLOCK_FLOOR).mean(), _BLOCK_SHARE)


def _loss(model: unet.UNet, examples: list[Example], rng: Random) -> Tensor:
    """The logarithm of the error on a batch of crops, less that of the solver alone."""
    batch = [examples[number] for number in rng.integers(len(examples), size=_BATCH)]
    stack = torch.stack([torch.tensor(unet.crop(rng, each["planes"], _CROP).copy()) for each in batch]).float()
    planes, truth, given = stack[:, :-3], stack[:, -3:], torch.tensor(np.stack([each["conditions"] for each in batch]))
    seen = finish.inputs(planes, given[:, :1, None, None], torch)
    weights = model(seen, given)
    grey, chroma, prediction = finish.blend(planes, weights, torch)
    errors, before = _missed(grey, chroma, truth), _missed(planes[:, :1], planes[:, finish.CHROMA], truth)
    left = torch.log((functional.avg_pool2d(errors.detach(), _BLOCK) + 1e-6) / finish.ERROR_UNIT)
    surprise = functional.smooth_l1_loss(functional.avg_pool2d(prediction, _BLOCK), left)
    return _score(errors) - _score(before) + _FORECAST_SHARE * surprise


def train(run: Run) -> None:
    """The harsh photos join the usual ones once the network has learned the easier task, and the exact ones last."""
    sizes, model = run.sizes, unet.seeded(network, run)
    paths = run.examples("photos", range(sum(sizes[name] for name in _SORTS)), partial(example, run))
    examples = [(_sort(run, int(path.stem)), dict(np.load(path))) for path in paths]

    def loss(**repeats: int) -> Callable[[Random], Tensor]:
        return partial(_loss, model, [each for sort, each in examples for _ in range(repeats.get(sort, 0))])

    unet.fit(model, loss(photos=1), run, "steps", _RATE, sizes["steps"] // 3)
    unet.fit(model, loss(photos=1, harsh=1), run, "steps", _RATE)
    unet.fit(model, loss(**_LAST_REPEATS), run, "last", _RATE / 3)
    unet.save(model, run.output("networks/finish.npz"))
