"""Simulated fields of stars, drawn from the formula at places between the pixels."""

import numpy as np


def moffat(rows, columns, fwhm, beta=3.0, stretch=1.0):
    """A profile with a flux of 1."""
    alpha = fwhm / (2 * np.sqrt(2 ** (1 / beta) - 1))
    return (beta - 1) / (np.pi * alpha**2 * stretch) * (1 + (rows**2 + (columns / stretch) ** 2) / alpha**2) ** -beta


def star_field(fwhm=3.5, sky=800.0, count=4, gap=48, fluxes=(2e4, 4e5), seed=0, **shape):
    """Counts with shot noise, and each star's row, column and flux. The stars stand near a square grid."""
    rng = np.random.default_rng(seed)
    places = (np.indices((count, count)).reshape(2, -1).T + 0.5) * gap + rng.uniform(-3, 3, (count**2, 2))
    stars = np.column_stack([places, rng.permutation(np.geomspace(*fluxes, count**2))])
    rows, columns = np.indices((count * gap, count * gap))
    light = sum(flux * moffat(rows - y, columns - x, fwhm, **shape) for y, x, flux in stars)
    return rng.poisson(light + sky).astype(np.float32), stars


def flux_of(image, star, radius=16):
    """Aperture photometry, with the sky taken from a ring outside the aperture."""
    distance = np.hypot(*(np.indices(image.shape) - np.reshape(star[:2], (2, 1, 1))))
    return float((image[distance <= radius] - image[(distance > radius + 2) & (distance < radius + 8)].mean()).sum())
