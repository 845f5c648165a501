"""Training the estimators of the camera model, on simulated photos whose noise and tone curve are known."""

from functools import partial
from pathlib import Path

import numpy as np
import torch
from scipy import fft, signal
from torch import Tensor
from torch.nn import functional

from deblur_gui.blur.kernels import convolve_valid, point, transfer, valid_part
from deblur_gui.camera import colour, noise
from deblur_gui.camera.model import CameraModel
from deblur_gui.camera.spectrum import FREQUENCIES, SCENE, radii
from deblur_gui.camera.stripes import stripes_of
from deblur_gui.camera.tone import ToneCurve
from deblur_gui.lab.simulation.developing import film_grain
from deblur_gui.restore.structured import calibration
from deblur_gui.utils.arrays import Array

from . import perceptron
from .photos import interpolated, random_photo
from .run import Example, Run
from .scenes import Random, log_uniform

_SIDE, _USES = 224, 3
_RENOISED = 0.55
_AMOUNTS = (0.0, 0.5, 1.0)


def _photo(run: Run, number: int) -> Example:
    photo = random_photo(run.random(1, number), run.scenes, _SIDE)
    planes = {name: getattr(photo, name).astype(np.float16) for name in ("truth", "ideal")}
    return {"pixels": photo.pixels, "kernel": photo.kernel, "stripes": np.array(photo.camera.stripes), **planes}


def _loaded(path: Path) -> Example:
    return {name: values.astype(np.float32) for name, values in np.load(path).items()}


def _unexplained(residual: Array, scene: Array, both: Array) -> Array:
    """Each block's power in each band of the residual, less what is only the scene made weaker.

    Smoothing and compression do weaken it, but that is more blur, which undoing the kernel does not lift.
    """
    shared = (both - residual - scene) / 2
    share = shared.sum(0) / (scene.sum(0) + noise.LEAST**2)
    return np.maximum(residual - 2 * share * shared + share**2 * scene, 0)


def noise_rows(pixels: Array, ideal: Array, kernel: Array, stripes: Array) -> tuple[Array, Array]:
    """For each plane, the perceptron's inputs; and what it should give, followed by each brightness's share."""
    blocks, found, residual = noise.Blocks(pixels), stripes_of(pixels), pixels - ideal
    for axis in np.flatnonzero(np.multiply(stripes, found)):  # stripes that were found are no part of the spectrum
        residual = residual - residual.mean(1 - axis, keepdims=True)
    inputs, targets = [], []
    for plane, (powers, *parts) in enumerate(
        zip(*map(blocks.powers, (pixels, residual, ideal, ideal + residual)), strict=True)
    ):
        plain, row = noise.features(blocks, powers, kernel, (0, 0) if plane else found, plane)
        bands, count = _unexplained(*(each @ noise.BANDS for each in parts)), len(noise.BRIGHTNESSES)
        middle, members = bands[:, 1:5].mean(1), np.bincount(blocks.bins, minlength=count)
        own = np.bincount(blocks.bins, middle, count) / np.maximum(members, 1)
        relative = (noise.log_level(own) - noise.log_level(middle.mean())) * (members > 0)
        inputs.append(row)
        targets.append([*(noise.log_level(bands.mean(0)) - plain), *relative, *members / len(middle) * (not plane)])
    return np.array(inputs), np.array(targets)


def _renoised(rng: Random, pixels: Array, ideal: Array) -> Array:
    """With grain added, or with noise that follows the light as steeply as it does in a linear or a lifted photo."""
    if rng.random() < 0.3:
        grain = film_grain(np.atleast_3d(pixels).shape, rng.uniform(0.5, 1.6), rng).reshape(*pixels.shape[:2], -1)
        return (np.atleast_3d(pixels) + np.float32(log_uniform(rng, 1, 10) / 255) * grain).reshape(pixels.shape)
    return ideal + (pixels - ideal) * ((ideal.clip(0) + 0.03) / 0.4) ** np.float32(rng.uniform(-0.6, 0.8))


def _noise_example(run: Run, photos: list[Path], number: int) -> Example:
    """Each photo is used whole, and then turned, dimmed, cropped and renoised. At times its blur is not told."""
    rng = run.random(2, number)
    photo = interpolated(rng, _loaded(photos[number % len(photos)]))
    pixels, ideal, kernel, stripes = (photo[name] for name in ("pixels", "ideal", "kernel", "stripes"))
    if number >= len(photos):
        sides = [int(log_uniform(rng, 36 if rng.random() < 0.3 else 130, _SIDE)) for _ in range(2)]
        part = tuple(slice(start := rng.integers(_SIDE - side + 1), start + side) for side in sides)
        gain = np.float32(rng.uniform(0.6, 1.3))
        pixels, ideal = (gain * each[part].swapaxes(0, 1) for each in (pixels, ideal))
        pixels = _renoised(rng, pixels, ideal) if rng.random() < _RENOISED else pixels
        kernel, stripes = point() if rng.random() < 0.2 else kernel.T, stripes[::-1]
    return dict(zip(("inputs", "targets"), noise_rows(pixels, ideal, kernel, stripes), strict=True))


def _noise_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """A brightness that the photo lacks is drawn weakly to the mean level."""
    bands, count = len(FREQUENCIES), len(noise.BRIGHTNESSES)
    misses = functional.smooth_l1_loss(outputs, targets[:, :-count], reduction="none", beta=0.05)
    return misses[:, :bands].mean() + (misses[:, bands:] * (targets[:, -count:].sqrt() + 0.02)).mean()


def _stacked(paths: list[Path]) -> tuple[Array, Array]:
    examples = [_loaded(path) for path in paths]
    inputs, targets = (np.vstack([each[name] for each in examples]) for name in ("inputs", "targets"))
    return inputs, targets


def _photos(run: Run) -> list[Path]:
    torch.manual_seed(run.seed)
    torch.set_num_threads(1)
    return run.examples("photos", range(run.sizes["photos"]), partial(_photo, run))


def train_noise(run: Run) -> None:
    photos = _photos(run)
    rows = _stacked(run.examples("rows", range(_USES * len(photos)), partial(_noise_example, run, photos)))
    widths = 128, 96, len(FREQUENCIES) + len(noise.BRIGHTNESSES)
    perceptron.fit(*rows, _noise_loss, widths, run.sizes["steps"], 0.3, run.output("networks/noise.npz"))


def _mismatch(photo: Example, curve: ToneCurve, level: float) -> float:
    """The variance of the white noise that Wiener's filter would lift as much as it lifts this model's error."""
    kernel = photo["kernel"]
    predicted = curve.from_light(convolve_valid(colour.mean_light(photo["truth"], curve), kernel))
    seen = valid_part(curve.from_light(colour.mean_light(photo["ideal"], curve)), kernel)
    # What clipped lights do is not the kernel's fault, and they have a step of their own.
    is_lit = convolve_valid((np.atleast_3d(photo["truth"]).max(2) > 0.995).astype(np.float32), kernel) > 0.002
    error = (seen - predicted) * ~is_lit * np.outer(*(signal.windows.tukey(side, 0.15) for side in seen.shape))
    passed = np.abs(transfer(kernel, error.shape)) ** 2
    weights = passed / (passed + (level * radii(error.shape) / SCENE) ** 2) ** 2
    return float(np.average(np.abs(fft.rfft2(error)) ** 2, weights=weights)) / max(np.sum(~is_lit), error.size / 4)


def calibration_row(photo: Example) -> Example:
    """The targets are the noise's variance, and then the mismatch's under each of the `_AMOUNTS`, in grey levels."""
    pixels, kernel = photo["pixels"], photo["kernel"]
    camera = CameraModel(*noise.estimate_noise(pixels, kernel))
    level = camera.noise[0].equivalent(kernel)
    mismatches = [_mismatch(photo, ToneCurve(amount), np.hypot(level, 1 / 255)) for amount in _AMOUNTS]
    inputs = calibration.features(pixels, None, kernel, camera)
    return {"inputs": inputs, "targets": 255**2 * np.array([level**2, *mismatches])}


def _calibration_example(run: Run, photos: list[Path], number: int) -> Example:
    return calibration_row(interpolated(run.random(2, number), _loaded(photos[number])))


def mismatch_at(amounts: Tensor, targets: Tensor) -> Tensor:
    """The mismatch's variance is nearly a parabola in the amount."""
    straight, half, whole = targets[:, 1:].unbind(1)
    bend = (2 * (straight - 2 * half + whole)).clamp(min=0)
    return (straight + (whole - straight - bend) * amounts + bend * amounts**2).maximum(targets[:, 1:].amin(1) / 2)


def _calibration_loss(outputs: Tensor, targets: Tensor) -> Tensor:
    """The amount is judged by the error that it leaves, so it counts only in photos where it matters."""
    amounts, logarithms = outputs.unbind(1)
    left = mismatch_at(amounts, targets)
    floor = targets[:, 0] + 0.5
    regret = torch.sqrt((left + floor) / (targets[:, 1:].amin(1) + floor))
    # The mismatch matters as far as it adds to the noise.
    told, true = torch.log(floor + torch.exp(2 * logarithms)), torch.log(floor + left.detach())
    return regret.mean() + 0.5 * functional.smooth_l1_loss(told, true, beta=0.5)


def train_calibration(run: Run) -> None:
    photos = _photos(run)
    rows = _stacked(run.examples("trials", range(len(photos)), partial(_calibration_example, run, photos)))
    perceptron.fit(
        *rows, _calibration_loss, (48, 32, 2), run.sizes["steps"], 1.0, run.output("networks/calibration.npz")
    )
