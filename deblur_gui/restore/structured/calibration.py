"""Measuring the camera model of a photo whose kernel is known.

The noise is read from the photo alone. The tone curve and the mismatch show only once the blur is undone: with the
wrong curve, a restored edge overshoots on one side, and with the wrong kernel it rings on both (Tai et al., "Nonlinear
camera response functions and image deblurring", 2013). So the richest windows are quickly restored under two curves,
and a small perceptron reads both numbers from how those results differ, and from the kind of noise that the photo has.
"""

from dataclasses import replace

import numpy as np
from scipy import fft

from ...blur.canvas import Canvas
from ...blur.field import Field
from ...blur.kernels import spread, transfer, trimmed
from ...camera import colour
from ...camera.levels import GLARE
from ...camera.model import CameraModel
from ...camera.noise import estimate_noise
from ...camera.stripes import destriped
from ...camera.tone import STRAIGHT, ToneCurve
from ...networks import perceptron, stored
from ...sparse.storage import bundled
from ...utils.arrays import Array, Region, luminance
from ...utils.parallel import each
from ..contract import Plane, Problem
from . import epll

TRIED = STRAIGHT, ToneCurve(0.9)

WINDOWS = {"fast": 1, "standard": 2, "best": 2}
"""How many windows are tried, by quality."""

_SIDE, _CELL = 88, 8
"""A window's side, to which the kernel's is added, and the step at which windows are placed."""

_USUAL_MISMATCH = 1 / 255

_NEGLIGIBLE = 0.08
"""A curve that is bent by less than this is taken to be straight."""

_TINY = 1e-9


def rich_windows(image: Array, mask: Array | None, width: int, count: int) -> list[Region]:
    """The windows with the strongest edges that are neither clipped nor masked. They overlap as little as they can."""
    step = max(_CELL, max(image.shape[:2]) // 256, width // 4)
    grey = luminance(image[::step, ::step])
    usable = grey < 0.98 if mask is None else (grey < 0.98) & ~mask[::step, ::step]
    edges = np.zeros(grey.shape)
    edges[1:] += np.abs(np.diff(grey, axis=0)).clip(max=0.5)
    edges[:, 1:] += np.abs(np.diff(grey, axis=1)).clip(max=0.5)
    edges = np.where(usable, edges, -0.1)
    height, across = (min(_SIDE + width, side) for side in image.shape[:2])
    rows, columns, windows = max(height // step, 1), max(across // step, 1), []
    for _ in range(count if image.shape[0] * image.shape[1] > 1.5 * height * across else 1):
        sums = np.pad(edges, (1, 0)).cumsum(0).cumsum(1)
        totals = sums[rows:, columns:] - sums[:-rows, columns:] - sums[rows:, :-columns] + sums[:-rows, :-columns]
        y, x = map(int, np.unravel_index(totals.argmax(), totals.shape))
        edges[y : y + rows, x : x + columns] = -0.1
        top, left = min(y * step, image.shape[0] - height), min(x * step, image.shape[1] - across)
        windows.append(Region(top, left, top + height, left + across))
    return windows


def _symptoms(canvas: Canvas, latent: Array, curve: ToneCurve) -> Array:
    """Means over one restored window, in stored values, of quantities that are never negative."""
    photo, sharp = curve.from_light(canvas.blurred), curve.from_light(latent.clip(-0.02, 3))

    def blurred(plane: Array, by: ToneCurve) -> Array:
        return by.from_light(canvas.image(canvas.spectrum(by.to_light(plane)) * canvas.transfer))[canvas.frame]

    again = curve.from_light(canvas.image(canvas.spectrum(latent) * canvas.transfer))[canvas.frame]
    misfit = curve.from_light(canvas.filled(canvas.blurred)) - again
    # What the other curve would make of the same scene. The misfit follows this if that curve is the truer one.
    bend = blurred(sharp, TRIED[not curve]) - again
    weak = canvas.image(canvas.spectrum(sharp) * (0.01 / (canvas.power + 0.01)))[canvas.frame]
    sharp = sharp[canvas.frame]
    slopes = np.hypot(sharp[1:, 1:] - sharp[:-1, 1:], sharp[1:, 1:] - sharp[1:, :-1])
    bumps = 4 * sharp[1:-1, 1:-1] - sharp[:-2, 1:-1] - sharp[2:, 1:-1] - sharp[1:-1, :-2] - sharp[1:-1, 2:]
    coarse = misfit[:-2:2, :-2:2] + misfit[1:-1:2, :-2:2] + misfit[:-2:2, 1:-1:2] + misfit[1:-1:2, 1:-1:2]
    is_dark, change = photo < photo.mean(), sharp - photo
    planes = [
        *(misfit**2, np.abs(misfit), coarse**2, misfit**2 * is_dark, bend**2, weak**2, np.abs(weak), change**2),
        *(slopes**2, slopes, np.sqrt(slopes), slopes * is_dark[1:, 1:], np.abs(bumps), np.sqrt(np.abs(bumps))),
        *(np.maximum(sign * each, 0) ** 2 for sign in (1, -1) for each in (bumps, change)),
        *(np.maximum(sign * misfit * bend, 0) for sign in (1, -1)),
        *(np.maximum(each, 0) ** 2 for each in (-sharp, sharp - 1, photo.min() - sharp, sharp - photo.max())),
        (photo - photo.mean()) ** 2,
        np.abs(photo),
    ]
    return np.array([each.mean() for each in planes])


def features(
    image: Array, mask: Array | None, blur: Array | Field, camera: CameraModel, count: int = WINDOWS["standard"]
) -> Array:
    """The perceptron's inputs. Of the `camera`, only the noise is known yet."""
    kernel = trimmed(blur.typical if isinstance(blur, Field) else blur, 0.005)
    image, noise = destriped(image, camera.stripes), camera.noise[0].plus(_USUAL_MISMATCH)
    level = noise.equivalent(kernel)

    def tried(trial: tuple[ToneCurve, Region]) -> Array:
        curve, window = trial
        light = colour.mean_light(image[window.slices].clip(max=GLARE), curve)
        hidden = light >= GLARE if mask is None else mask[window.slices] | (light >= GLARE)
        lacking = [(0, max(_CELL - side, 0)) for side in light.shape]
        light, hidden = (np.pad(each, lacking, "symmetric") for each in (light, hidden))
        model = replace(camera, noise=(noise,), curve=curve)
        problem = Problem(kernel, level, "fast", None, bundled("plain-groups"), lambda: 0.0, model)
        field = blur.cropped(window) if isinstance(blur, Field) else None
        canvas = Plane(light, mask=hidden, field=field).canvas(kernel, _CELL)
        return _symptoms(canvas, epll.sketched(problem, canvas), curve)

    windows = rich_windows(image, mask, max(kernel.shape), count)
    symptoms = each(tried, [(curve, window) for curve in TRIED for window in windows])
    straight, bent = np.log(np.reshape(symptoms, (len(TRIED), len(windows), -1)).mean(1) + _TINY)
    finest = [each.levels[-2] for each in camera.noise]
    return np.concatenate([
        (straight + bent) / 2,
        np.arcsinh(10 * (bent - straight)),
        straight[:4] - np.log(level) * np.array([2, 1, 2, 2]),
        np.log(np.divide(camera.noise[0].levels, level)),
        np.log(camera.by_brightness),
        np.log([level, spread(kernel) + 0.3, (kernel**2).sum(), finest[-1] / finest[0]]),
        [image.ndim - 2],
    ])  # fmt: skip


def _passing_all(field: Field) -> Array:
    """A kernel with the mean power of a field's. It erases only the frequencies that are erased everywhere."""
    shape = tuple(2 * side + 1 for side in field.kernels.shape[2:])
    power = np.mean([np.abs(transfer(kernel, shape)) ** 2 for kernel in np.concatenate(field.kernels)], 0)
    return fft.fftshift(fft.irfft2(np.sqrt(power), shape))


def calibrated(
    image: Array, mask: Array | None, blur: Array | Field, curve: ToneCurve | None, windows: int, part: Region | None
) -> CameraModel:
    """The camera model of an image whose white is about 1. Its `curve` is measured unless one is given.

    The `windows` lie in `part`, if that is given. With none to try, the mismatch is taken to be the usual one.
    """
    camera = CameraModel(*estimate_noise(image, _passing_all(blur) if isinstance(blur, Field) else blur, mask))
    if not windows:
        return replace(camera, curve=curve or STRAIGHT, mismatch=_USUAL_MISMATCH)
    if part and min(part.shape) >= _SIDE // 2:
        image, mask = image[part.slices], None if mask is None else mask[part.slices]
        blur = blur.cropped(part) if isinstance(blur, Field) else blur
    amount, mismatch = perceptron.predict(stored("calibration"), features(image, mask, blur, camera, windows)).tolist()
    measured = ToneCurve(round(min(amount, 1), 2) if amount > _NEGLIGIBLE else 0.0)
    return replace(camera, curve=measured if curve is None else curve, mismatch=float(np.exp(mismatch)) / 255)
