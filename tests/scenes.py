"""Blurred photos with a known truth, made without the product's own convolution."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage
from skimage import data

LOPSIDED = np.array([[0, 0, 0, 0, 3], [0, 0, 0, 2, 0], [1, 1, 4, 0, 0], [0, 0, 1, 0, 0], [0, 0, 2, 0, 0]]) / 14


def sharp(name="chelsea", size=None, colour=False):
    """The middle of a photo that no general dictionary was trained on: chelsea, coins, brick or motorcycle."""
    image = (data.stereo_motorcycle()[0] if name == "motorcycle" else getattr(data, name)()) / 255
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


def psnr(image, truth):
    return -10 * np.log10(np.mean((np.clip(image, 0, 1) - truth) ** 2) + 1e-20)


def printed(size=17, shape=(240, 300)):
    """Black words on white, drawn at three times the size, tilted and averaged down as a camera would."""
    sheet, rng = Image.new("L", (3 * shape[1], 3 * shape[0]), 255), np.random.default_rng(size)
    for top in range(0, sheet.height, round(4.4 * size)):
        line = "".join(rng.choice(list("etaoinshrdlucmfwgyp    "), 4 * shape[1] // size))
        ImageDraw.Draw(sheet).text((0, top), line, 0, ImageFont.load_default(3 * size))
    return np.asarray(sheet.rotate(1, Image.Resampling.BILINEAR, fillcolor=255).reduce(3)) / np.float32(255)
