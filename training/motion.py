"""Training the two networks of kernel estimation together, on the kernels that they themselves have reached.

A pool of searches is kept going. Each step gives a batch of them one round, and puts them back with their new kernels.
"""

from collections import defaultdict
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from scipy import fft
from torch import Tensor, nn

from deblur_gui.blur.kernels import centred, padded, point, rescaled, transfer
from deblur_gui.estimate.kernels import likeness, resampled, tidied
from deblur_gui.estimate.motion import step
from deblur_gui.lab.simulation.camera import Camera, Subject
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from . import shots, unet
from .cases import peak
from .photos import CAMERAS, random_camera
from .run import Example, Run
from .scenes import Random, blobs, log_uniform

_SCENE, _WIDEST = 288, 54
_SCENES = {"photo": 0.56, "town": 0.17, "page": 0.11, "night": 0.11, "waves": 0.03, "cloth": 0.02}

_BATCHES = {64: 14, 96: 8, 144: 4, 208: 2}
"""How many views of each side make a batch."""

_LOST = 0.45
"""A search whose kernel has less likeness than this to the true one at the end of a scale teaches no more."""

_NOISE_TO_SCENE = 6e-3
"""For the loss: the noise's power over the scene's, at one radian a pixel."""


class Round(NamedTuple):
    pixels: Array
    truth: Array
    noise: float
    kernel: Array
    true: Array


Search = Generator[Round, Array]


def networks() -> nn.ModuleDict:
    edges = unet.UNet((6, 4, 4), (16, 32, 48, 64), (1, 1, 1, 1), (1, 1, 1))
    return nn.ModuleDict({"edges": edges, "kernels": unet.UNet((5, 4, 1), (24, 32, 48), (1, 1, 1), (1, 1))})


def _scene(run: Run, number: int) -> Example:
    rng = run.random(1, number)
    kind = str(rng.choice(list(_SCENES), p=list(_SCENES.values())))
    return {"scene": luminance(run.scenes.draw(rng, _SCENE, kind)).astype(np.float16)}


def _unit_optics(rng: Random) -> Optics:
    """A blur that is one pixel across: a disc, a bell or, as a rule, a shake."""
    if rng.random() < 0.14:
        round_blur = Optics.defocus(3, rng.uniform(-1, 0.5)).scaled(1 / 6)
        bell = replace(round_blur, weights=np.exp(-18 * np.abs(round_blur.offsets) ** 2))
        return bell if rng.random() < 0.3 else round_blur
    return shots.unit_shake(rng)


def _damaged(rng: Random, optics: Optics) -> Array:
    """The kernel out of true, and at times with a part cut away, or with a limb that it should not have."""
    kernel = shots.spoiled(rng, optics, rng.uniform(0.1, 1.4))
    if rng.random() < 0.35:
        along = np.tensordot(rng.normal(size=2), np.indices(kernel.shape), 1)
        kernel = kernel * (along <= np.quantile(along, rng.uniform(0.6, 0.95), weights=kernel, method="inverted_cdf"))
    if rng.random() < 0.25:
        limb = Optics.shake(max(kernel.shape) * rng.uniform(0.2, 0.5) + 2, rng)
        place = rng.choice(optics.offsets, p=optics.weights / optics.weights.sum())
        extra = replace(limb, offsets=limb.offsets - limb.offsets[0] + place).kernel() * rng.uniform(0.1, 0.4)
        kernel = padded(kernel, extra.shape) + padded(extra, kernel.shape)
    return tidied(centred(kernel), 0.03)


def _camera(rng: Random, optics: Optics) -> tuple[Camera, bool]:
    """A camera at its own pixels or, as most views are, reduced; and whether it is the first."""
    if rng.random() < 0.45:
        camera = random_camera(rng, str(rng.choice(list(CAMERAS), p=list(CAMERAS.values()))), optics)
        return replace(camera, stripes=(0, 0), noise=min(camera.noise, 8 / 255)), True
    gamma, lights = (2.2 if rng.random() < 0.6 else 1), (log_uniform(rng, 1.2, 8) if rng.random() < 0.3 else 1)
    noise, softness = log_uniform(rng, 0.15, 2.5) / 255, rng.uniform(0, 0.5)
    return Camera(optics, gamma=gamma, toe=0.05, lights=lights, noise=noise, softness=softness), False


def _view(rng: Random, scenes: list[Array], optics: Optics, width: float) -> tuple[Array, Array, float]:
    """A view, its truth and its noise. Part of it may have a blur that is a little different, or quite another."""
    sides = [side for side in _BATCHES if side >= 3.2 * width + 12] or [max(_BATCHES)]
    odds = np.array(sides, float) ** -1.5
    side, (camera, is_stored) = int(rng.choice(sides, p=odds / odds.sum())), _camera(rng, optics)
    factor = np.exp(complex(*rng.normal(0, 0.12, 2))) if rng.random() < 0.75 else rng.uniform(0.03, 1)
    other = optics.scaled(factor) if rng.random() < 0.25 and width * abs(factor) < _WIDEST else None
    reach = max(each.reach((side, side)) for each in (optics, other) if each)
    whole = side + 2 * reach
    if other:
        camera = replace(camera, subject=Subject(blobs(rng, whole, 4) > rng.uniform(0.2, 0.9), other))
    roomy = [np.pad(scenes[n], (0, max(whole - _SCENE, 0)), "reflect") for n in rng.integers(len(scenes), size=2)]
    crops = [unet.crop(rng, each[None], whole)[0].astype(np.float32) for each in roomy]
    scene = max(crops, key=lambda each: np.abs(np.diff(each[::4, ::4])).mean()) * np.float32(rng.uniform(0.6, 1.15))
    pixels, truth, ideal = camera.shoot_with_ideal(scene, int(rng.integers(2**31)))
    pixels = to_float(to_bytes(pixels)) if is_stored else pixels
    error = pixels - ideal
    noise = np.std(error[::2] + error[1::2]) / 2**0.5 * rng.lognormal(0, 0.3)
    return pixels.astype(np.float32), truth.astype(np.float32), float(noise) + 1e-4


def _search(rng: Random, scenes: list[Array]) -> Search:
    """From no blur or from a rough kernel, through a few scales. It is sent each round's kernel."""
    unit, is_blind = _unit_optics(rng), rng.random() < 0.55
    width = log_uniform(rng, *((1.5, 16) if is_blind else (6, _WIDEST)))
    kernel = point() if is_blind else _damaged(rng, unit.scaled(width))
    if not is_blind and rng.random() < 0.5:
        kernel = resampled(rescaled(kernel, 0.6), 1 / 0.6)
    for level in range(rng.integers(2, 7) if is_blind else rng.integers(1, 4)):
        optics = unit.scaled(width)
        pixels, truth, noise = _view(rng, scenes, optics, max(width, 0.7 * max(kernel.shape)))
        true = optics.kernel()
        for _ in range(rng.integers(2, 5) + (not level)):
            kernel = yield Round(pixels, truth, noise, kernel, true)
        width *= 2**0.5
        if width > _WIDEST or likeness(kernel, true) < _LOST or max(kernel.shape) > _WIDEST:
            return
        kernel = resampled(kernel, 2**0.5)


def _lag(true: Array, kernel: Array) -> Array:
    """How far the true kernel must move to lie on another, since no estimator knows a kernel's centre."""
    size = (2 * max(*true.shape, *kernel.shape) // 16 * 16 + 16,) * 2
    match = fft.fftshift(fft.irfft2(transfer(kernel, size) * transfer(true, size).conj(), size))
    return np.add(*peak(match)) - size[0] // 2


def _moved(planes: Tensor, lags: list[Array]) -> Tensor:
    side, (down, across) = planes.shape[-1], torch.tensor(np.array(lags)).float().T[..., None, None]
    phases = down * torch.fft.fftfreq(side)[:, None] + across * torch.fft.rfftfreq(side)
    return torch.fft.irfft2(torch.fft.rfft2(planes) * torch.exp(-2j * torch.pi * phases))


def wiener_loss(given: Tensor, right: Tensor, scene: Tensor, noise: Tensor | float) -> Tensor:
    """The logarithm of how many times the error grows when Wiener's filter is `given` one half spectrum for another."""

    def power(spectrum: Tensor) -> Tensor:
        return spectrum.real**2 + spectrum.imag**2

    def error(assumed: Tensor) -> Tensor:
        gain = assumed.conj() / (power(assumed) + noise / scene)
        return (scene * power(1 - gain * right) + noise * power(gain)).sum((-2, -1))

    return torch.log(error(given) / error(right))


def _kernel_loss(logs: Tensor, true: Tensor) -> Tensor:
    """The cost to a restoration alone would favour too short a kernel, from which a search never grows."""
    kernel, side = logs.exp(), logs.shape[-1]
    scene = 1 / ((2 * torch.pi) ** 2 * (torch.fft.fftfreq(side)[:, None] ** 2 + torch.fft.rfftfreq(side) ** 2) + 0.01)
    cost = wiener_loss(torch.fft.rfft2(kernel), torch.fft.rfft2(true), scene, _NOISE_TO_SCENE)
    squared = ((kernel - true) ** 2).sum((1, 2)) / (true**2).sum((1, 2))
    true = (true - 0.02 * true.amax((1, 2), keepdim=True)).clamp(min=0)
    true = true / true.sum((1, 2), keepdim=True)
    surprise = (torch.xlogy(true, true) - true * logs).sum((1, 2))
    return (0.6 * cost + 0.3 * torch.log(squared + 0.03) + 0.3 * torch.log(surprise + 0.15)).mean()


def _round(model: nn.ModuleDict, batch: list[Round]) -> tuple[Tensor, Array]:
    """The loss of one round on views of one size, and their new kernels."""
    side = len(batch[0].pixels)
    widest = max(max(*each.kernel.shape, *each.true.shape) for each in batch)
    window = min((widest + 14) // step.STRIDE * step.STRIDE, side)

    def stacked(arrays: list[Array]) -> Tensor:
        return torch.tensor(np.stack(arrays))

    def framed(kernel: Array) -> Array:
        rows, columns = (slice(max(size // 2 - window // 2, 0), size // 2 + window // 2) for size in kernel.shape)
        return padded(kernel[rows, columns], (window, window)).astype(np.float32)

    looks = [step.look(each.pixels, each.pixels >= 0.98, each.kernel, each.noise) for each in batch]
    seen = step.Seen(*map(stacked, zip(*looks, strict=True)))  # type: ignore[arg-type]
    output = model["edges"](seen.planes, seen.conditions)
    starts = stacked([framed(each.kernel) for each in batch])
    fitted = step.fits(seen, output, starts, stacked([transfer(each.kernel, (side, side)) for each in batch]), torch)
    logits = step.logits(fitted, model["kernels"](step.squeezed(fitted, torch), seen.conditions), torch)
    logs = logits - logits.logsumexp((1, 2), keepdim=True)
    kernels = logs.detach().exp().numpy()
    lags = [_lag(each.true, kernel) for each, kernel in zip(batch, kernels, strict=True)]
    true = _moved(stacked([framed(each.true) for each in batch]), lags)
    truth = _moved(stacked([each.truth for each in batch]), [-_lag(each.true, each.kernel) for each in batch])
    after, before = (
        torch.log((seen.trust**2 * (each - truth) ** 2 / seen.contrast).mean((1, 2)) + 1e-4)
        for each in (step.sharp_of(seen, output), seen.rough)
    )
    return _kernel_loss(logs, true) + 0.6 * (after - before).mean(), kernels


def train(run: Run) -> None:
    scenes = [
        np.load(path)["scene"] for path in run.examples("scenes", range(run.sizes["scenes"]), partial(_scene, run))
    ]
    model, pool = unet.seeded(networks, run), defaultdict[int, list[tuple[Search, Round]]](list)

    def advance(search: Search, kernel: Array | None) -> None:
        try:
            now = next(search) if kernel is None else search.send(tidied(kernel, 0.04))
        except StopIteration:
            return
        pool[len(now.pixels)].append((search, now))

    def loss(rng: Random) -> Tensor:
        while not (full := [side for side, count in _BATCHES.items() if len(pool[side]) >= 5 * count]):
            advance(_search(rng.spawn(1)[0], scenes), None)
        waiting = pool[side := full[rng.integers(len(full))]]
        batch = [waiting.pop(rng.integers(len(waiting))) for _ in range(_BATCHES[side])]
        value, kernels = _round(model, [now for _, now in batch])
        for (search, _), kernel in zip(batch, kernels, strict=True):
            advance(search, kernel)
        return value

    unet.fit(model, loss, run, "steps", 2.5e-3)
    for name, network in model.items():
        unet.save(network, run.output(f"networks/{name}.npz"))
