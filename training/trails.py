"""Training the network that finishes fitted kernels, on the fits that the finder really makes of simulated photos."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage, signal
from torch import Tensor

from deblur_gui.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.blur.kernels import centred, padded, rescaled, spread
from deblur_gui.blur.scaling import reduced_kernel
from deblur_gui.finders.edges import retouching
from deblur_gui.finders.edges.kernel_fit import tidied
from deblur_gui.finders.edges.refine import polished
from deblur_gui.finders.edges.tracing import STEP, STYLES, Trail, explored, grown
from deblur_gui.finders.one_click.candidates import alike
from deblur_gui.finders.pyramid import Pyramid
from deblur_gui.lab.optics import Optics
from deblur_gui.networks.unet import UNet
from deblur_gui.progress import silent

from . import shots, unet
from .cases import peak
from .run import Example, Run
from .scenes import Random, log_uniform

_ROUNDS, _BATCH, _BUCKET = {False: 2, True: 4}, 8, 16
_RECOGNISABLE = 0.6
"""A traced kernel with less likeness than this to the true one teaches nothing."""

_NOISE_TO_SCENE = 4e-3
"""For the loss: the noise's power over the scene's, at one radian a pixel."""

_SURPRISE_SHARE = 0.15


def network() -> unet.UNet:
    return unet.UNet((6, 3, 1), (24, 32, 48), (1, 1, 1), (1, 1))


def _optics(rng: Random) -> Optics:
    """Mostly shakes, whose speed varies more than usual so that they have faint parts, and some through a soft lens."""
    if rng.random() < 0.15:
        return shots.random_optics(rng, 50)
    optics = Optics.shake(log_uniform(rng, 7, 72), rng, flashes=int(rng.integers(5, 14)) * (rng.random() < 0.05))
    pace = ndimage.gaussian_filter1d(rng.normal(size=len(optics.weights)), rng.uniform(30, 200))
    weights = optics.weights * np.exp(rng.uniform(0, 0.7) * (pace - pace.mean()) / pace.std())
    optics = Optics(optics.offsets - np.average(optics.offsets, weights=weights), weights)
    if rng.random() < 0.35:
        lens = Optics.defocus(log_uniform(rng, 0.6, 2.5), rng.uniform(-0.9, 0)).kernel()
        return Optics.of(signal.convolve2d(optics.kernel(), lens))
    return optics


def _damaged(rng: Random, optics: Optics) -> Array:
    """The kernel with a part cut away, or with a limb that it should not have."""
    kernel = shots.spoiled(rng, optics, rng.uniform(0.1, 0.9))
    if rng.random() < 0.45:
        along = np.tensordot(rng.normal(size=2), np.indices(kernel.shape), 1)
        order = np.argsort(along, None)
        last = along.ravel()[order][np.searchsorted(np.cumsum(kernel.ravel()[order]), rng.uniform(0.6, 0.95))]
        kernel = kernel * (along <= last)
    if rng.random() < 0.3:
        limb = Optics.shake(max(kernel.shape) * rng.uniform(0.2, 0.6) + 2, rng)
        place = rng.choice(optics.offsets, p=optics.weights / optics.weights.sum())
        extra = replace(limb, offsets=limb.offsets - limb.offsets[0] + place).kernel() * rng.uniform(0.1, 0.4)
        kernel = padded(kernel, extra.shape) + padded(extra, kernel.shape)
    return centred(kernel).astype(np.float32)


def _aligned(true: Array, fit: Array) -> Array:
    """The true kernel in the frame of a fit, to a fraction of a pixel, since no finder knows a kernel's centre."""
    roomy = padded(true, (2 * fit.shape[0] + 1, 2 * fit.shape[1] + 1))
    (y, x), fine = peak(signal.fftconvolve(roomy, fit[::-1, ::-1], "valid"))
    part = ndimage.shift(roomy[y : y + fit.shape[0], x : x + fit.shape[1]], np.negative(fine), order=3).clip(0)
    return part / part.sum()


def _example(run: Run, earlier: UNet | None, number: int) -> Example:
    """Several rounds of polishing one photo. Each goes on from the `earlier` network's kernel, or a threshold's."""
    rng = run.random(1, bool(earlier), number)
    optics = _optics(rng)
    side = int(np.clip(6 * max(optics.kernel().shape), rng.uniform(240, 360), 440))
    camera = shots.harsh_camera(rng, optics, side) if rng.random() < 0.35 else shots.kind_camera(rng, optics)
    whole = side + 2 * camera.reach((side, side))
    scene = luminance(
        run.scenes.draw(rng, whole, rng.choice(["photo", "town", "page", "night"], p=[0.5, 0.33, 0.09, 0.08]))
    )
    scene = ndimage.gaussian_filter(scene, rng.uniform(0.3, 1.1) * (rng.random() < 0.4))
    shot, _ = replace(camera, noise=min(camera.noise, rng.uniform(1.5, 4) / 255)).shoot(scene, number)
    photo, true, size = Pyramid(to_float(to_bytes(shot)), silent), optics.kernel(), side // 3
    if photo.is_flat:
        return {}
    start = _start(rng, photo, optics, size)
    wanted, kept = reduced_kernel(true, 1 / start.scale).clip(0), dict[str, Array]()

    def record(planes: Array, conditions: Array) -> Array:
        number = len(kept) // 2
        kept[f"planes{number}"] = np.concatenate([planes, _aligned(wanted, planes[1])[None]]).astype(np.float32)
        kept[f"conditions{number}"] = conditions
        if earlier:
            return retouching.retouched(planes, conditions, earlier)
        return tidied(planes[1], rng.uniform(0.05, 0.2))

    polished(photo, start, size, silent, _ROUNDS[bool(earlier)] + 1, retouch=record)
    return kept


def _start(rng: Random, photo: Pyramid, optics: Optics, size: int) -> Trail:
    """What the tracer really finds or, since that is slow, what it makes of a damaged kernel."""
    true = optics.kernel()
    if rng.random() < 0.25:
        traced = explored(photo, 3 * size // 4, spread(true), STYLES[rng.integers(len(STYLES))], silent)
        if alike(traced, Trail(true, 1)) > _RECOGNISABLE:
            return grown(photo, traced, size, silent)
    scale = float(STEP ** -rng.integers(1, 3)) if max(true.shape) > 15 else 1.0
    damaged = Trail(rescaled(_damaged(rng, optics), scale), scale)
    return grown(photo, damaged, size, silent) if rng.random() < 0.6 else Trail(damaged.at(1), 1)


def _lost(kernel: Tensor, true: Tensor) -> Tensor:
    """The logarithm of how many times the error grows when Wiener's filter is given `kernel` for the `true` one."""
    side = kernel.shape[-1]
    down, across = torch.fft.fftfreq(side)[:, None], torch.fft.rfftfreq(side)
    scene = 1 / ((2 * torch.pi) ** 2 * (down**2 + across**2) + 0.01)
    given, right = torch.fft.rfft2(kernel), torch.fft.rfft2(true)

    def error(assumed: Tensor) -> Tensor:
        gain = assumed.conj() / (_power(assumed) + _NOISE_TO_SCENE / scene)
        return (scene * _power(1 - gain * right) + _NOISE_TO_SCENE * _power(gain)).sum((1, 2, 3))

    return torch.log(error(given) / error(right))


def _power(spectrum: Tensor) -> Tensor:
    return spectrum.real**2 + spectrum.imag**2


def _fit(model: unet.UNet, paths: Sequence[Path], run: Run, phase: str, rate: float) -> None:
    """A batch holds kernels of about one size."""
    buckets: dict[int, list[tuple[Array, Array]]] = {}
    for saved in map(np.load, paths):
        for number in range(len(saved) // 2):
            planes = saved[f"planes{number}"]
            side = -(-max(planes.shape) // _BUCKET) * _BUCKET
            buckets.setdefault(side, []).append((planes, saved[f"conditions{number}"]))
    sides = [side for side, examples in buckets.items() for _ in examples]

    def placed(rng: Random, planes: Array, side: int) -> Array:
        """With a last plane that marks where the example lies."""
        stack = np.concatenate([planes, np.ones_like(planes[:1])])
        starts = rng.integers(side - np.array(planes.shape[1:]) + 1)
        spare = [(start, side - size - start) for start, size in zip(starts, planes.shape[1:], strict=True)]
        return unet.crop(rng, np.pad(stack, [(0, 0), *spare]), side)

    def loss(rng: Random) -> Tensor:
        side = sides[rng.integers(len(sides))]
        batch = [buckets[side][number] for number in rng.integers(len(buckets[side]), size=_BATCH)]
        stack = torch.tensor(np.stack([placed(rng, planes, side) for planes, _ in batch]))
        planes, true, inside = stack[:, :-2], stack[:, -2:-1], stack[:, -1:]
        output = model(retouching.inputs(planes, torch), torch.tensor(np.stack([told for _, told in batch])))
        logits = retouching.logits(planes, output, torch) - 30 * (1 - inside)
        logs = logits - logits.logsumexp((2, 3), keepdim=True)
        surprise = (torch.xlogy(true, true) - true * logs).sum((1, 2, 3))
        return (_lost(logs.exp(), true) + _SURPRISE_SHARE * torch.log(surprise + 0.1)).mean()

    unet.fit(model, loss, run, phase, rate)


def train(run: Run) -> None:
    """The second phase's examples come from polishing with the first phase's network."""
    model, paths = unet.seeded(network, run), list[Path]()
    for phase, rate in (("first", 3e-3), ("second", 2e-3)):
        earlier = UNet({name: values.numpy() for name, values in model.state_dict().items()}) if paths else None
        paths += run.examples(phase, range(run.sizes["photos"]), partial(_example, run, earlier))
        _fit(model, paths, run, phase, rate)
    unet.save(model, run.output("networks/trails.npz"))
