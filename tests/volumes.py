"""Volumes with a known truth, in photons."""

import numpy as np
from scipy import ndimage, signal

KINDS = "membranes", "filaments", "nuclei", "beads"


def specimen(kind, shape=(32, 64, 64), seed=0):
    """From 0 to about 1."""
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 5, mode="wrap")
    field /= field.std()
    if kind == "membranes":
        return np.exp(-(((field - 0.8) / np.hypot.reduce(np.gradient(field)).clip(0.02)) ** 2) / rng.uniform(0.7, 2))
    if kind == "nuclei":
        grain = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), 1.2)
        return ndimage.gaussian_filter((field > 1) * (0.7 + grain).clip(0), 0.6)
    light = np.zeros(shape, np.float32)
    for _ in range(light.size // 8000):
        steps = rng.normal(0, 0.05, (300 if kind == "filaments" else 1, 3)).cumsum(0) + rng.normal(0, 1, 3)
        path = rng.uniform(0, shape) + (0.4 * steps / np.linalg.norm(steps, axis=1, keepdims=True)).cumsum(0)
        np.add.at(light, tuple(path[((path >= 0) & (path < shape)).all(1)].astype(int).T), rng.uniform(0.4, 1))
    light = ndimage.gaussian_filter(light, 0.8)
    return light / light.max()


def bell(axial=2.2, lateral=1.2):
    psf = np.einsum(
        "i,j,k", *(signal.windows.gaussian(2 * int(3 * each) + 1, each) for each in (axial, lateral, lateral))
    )
    return (psf / psf.sum()).astype(np.float32)


def recorded(light, psf, seed=0):
    padded = np.pad(light.astype(np.float32), [(side // 2, side // 2) for side in psf.shape], "symmetric")
    return np.random.default_rng(seed).poisson(signal.oaconvolve(padded, psf, "valid").clip(0)).astype(np.uint16)


def gain(result, seen, truth):
    return float(10 * np.log10(np.mean((seen - truth) ** 2) / np.mean((result - truth) ** 2)))
