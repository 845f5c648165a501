"""Blurred photos with a known truth, made without the product's own convolution."""

import functools

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

from deblur_gui import Blur
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import padded

LOPSIDED = np.array([[0, 0, 0, 0, 3], [0, 0, 0, 2, 0], [1, 1, 4, 0, 0], [0, 0, 1, 0, 0], [0, 0, 2, 0, 0]]) / 14


@functools.cache
def _decoded(name):
    return data.stereo_motorcycle()[0] if name == "motorcycle" else getattr(data, name)()


def sharp(name="chelsea", size=None, colour=False):
    """The middle of a photo that no general dictionary was trained on: chelsea, coins, brick or motorcycle."""
    image = _decoded(name) / 255
    if image.ndim == 3 and not colour:
        image = image.mean(2)
    height, width = np.minimum(size or image.shape[:2], image.shape[:2])
    top, left = (image.shape[0] - height) // 2, (image.shape[1] - width) // 2
    return image[top : top + height, left : left + width].astype(np.float32)


def degrade(scene, kernel, noise=0.005, seed=0):
    """Returns (blurred, truth). The scene goes on beyond the frame, as it does for a camera."""
    kernel = np.asarray(kernel, float) / np.sum(kernel)
    blurred = ndimage.convolve(scene.astype(float), kernel if scene.ndim == 2 else kernel[..., None])
    blurred += np.random.default_rng(seed).normal(0, noise, blurred.shape)
    frame = tuple(slice(side // 2, size - side // 2) for side, size in zip(kernel.shape, scene.shape, strict=False))
    return blurred[frame].astype(np.float32), scene[frame]


def burst(blurs, noise=0.005, shift=3, side=190):
    """Frames of one scene, each `shift` px on from the last, as (frames, the first one's truth, the kernels)."""
    scene, kernels = sharp("motorcycle"), [padded(Blur.parse(each).kernel, (21, 21)) for each in blurs]
    views = [scene[150 + shift * n :, 250 + shift * n :][: side + 20, : side + 20] for n in range(len(blurs))]
    shots = [degrade(view, kernel, noise, n) for n, (view, kernel) in enumerate(zip(views, kernels, strict=True))]
    return [frame for frame, _ in shots], shots[0][1], kernels


def psnr(image, truth):
    return -10 * np.log10(np.mean((np.clip(image, 0, 1) - truth) ** 2) + 1e-20)


def printed(size=17, shape=(240, 300)):
    """Black words on white, drawn at three times the size, tilted and averaged down as a camera would."""
    sheet, rng = Image.new("L", (3 * shape[1], 3 * shape[0]), 255), np.random.default_rng(size)
    for top in range(0, sheet.height, round(4.4 * size)):
        line = "".join(rng.choice(list("etaoinshrdlucmfwgyp    "), 4 * shape[1] // size))
        ImageDraw.Draw(sheet).text((0, top), line, 0, ImageFont.load_default(3 * size))
    return np.asarray(sheet.rotate(1, Image.Resampling.BILINEAR, fillcolor=255).reduce(3)) / np.float32(255)


def one_blurred_thing(kernel, scenery="brick", thing="motorcycle", size=(150, 190), behind=False):
    """A blob before scenery, as (photo, truth, the blob's mask). The blob is blurred, or with `behind` the scenery.

    A blurred blob's smear is half transparent, and spills over the sharp scenery, as it does for a camera.
    """
    back, front = sharp(scenery, size).astype(float), sharp(thing, size).astype(float)
    down, across = (np.indices(size).T / size - 0.5).T
    cover = ndimage.gaussian_filter(
        1.0 * (np.hypot(down, across) < 0.3 + 0.02 * np.sin(5 * np.arctan2(down, across))), 0.6
    )
    if behind:
        photo = cover * front + (1 - cover) * ndimage.convolve(back, kernel)
    else:
        photo = ndimage.convolve(cover * front, kernel) + (1 - ndimage.convolve(cover, kernel)) * back
    photo += np.random.default_rng(0).normal(0, 0.004, size)
    return photo.astype(np.float32), cover * front + (1 - cover) * back, cover > 0.5


def blurred_per_pixel(scene, kernels):
    """Each pixel is blurred by its own mixture of a grid of kernels: slowly, and straight from the definition."""
    kernels = np.asarray(kernels, float)
    rows, columns, height, width = kernels.shape
    padded, result = np.pad(scene, ((height // 2,) * 2, (width // 2,) * 2), "symmetric"), np.empty(scene.shape)
    for y, x in np.ndindex(scene.shape):
        down = np.clip((y + 0.5) * rows / scene.shape[0] - 0.5, 0, rows - 1)
        across = np.clip((x + 0.5) * columns / scene.shape[1] - 0.5, 0, columns - 1)
        shares = np.outer(
            1 - np.abs(np.arange(rows) - down).clip(0, 1), 1 - np.abs(np.arange(columns) - across).clip(0, 1)
        )
        result[y, x] = (np.tensordot(shares, kernels) * padded[y : y + height, x : x + width][::-1, ::-1]).sum()
    return result.astype(np.float32)


@functools.cache
def turning(size=(96, 128)):
    """A photo whose streaks turn from one corner to the other, as (photo, truth, the kernels)."""
    kernels = [[padded(shapes.motion(9, angle), (13, 13)) for angle in row] for row in ((20, 28, 36), (28, 36, 44))]
    truth = sharp("motorcycle", size)
    noise = np.random.default_rng(0).normal(0, 0.003, truth.shape).astype(np.float32)
    return blurred_per_pixel(truth, kernels) + noise, truth, kernels
