"""Simulated photos of every sort that one click meets, each with the truth that it should be restored to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import point
from deblur_gui.estimate.photo.pyramid import Pyramid
from deblur_gui.lab.simulation import developing
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.utils.progress import silent

from . import shots
from .photos import CAMERAS, random_camera
from .scenes import Random, Scenes, blobs, log_uniform

SORTS = {
    "shaken": 0.22,
    "wide": 0.11,
    "defocused": 0.04,
    "slight": 0.28,
    "sharp": 0.12,
    "page": 0.09,
    "crop": 0.08,
    "lens": 0.02,
    "stars": 0.02,
    "large": 0.02,
}
"""How often each sort comes up. A `wide` shake has a larger frame to be found in, a `lens` has soft corners, and a
`large` photo is a phone's full, grainy frame."""

UNEVEN = {"lens": 0.6, "sharp": 0.3, "slight": 0.1}
"""The sorts in which softness may grow over the frame: by a fault of the lens, or because a background was meant to."""

_SIDES = {"crop": (200, 201), "large": (640, 641), "shaken": (280, 520), "wide": (440, 720), "lens": (300, 520)}

_SCENES = {"photo": 0.56, "sky": 0.17, "town": 0.12, "night": 0.11, "waves": 0.02, "cloth": 0.02}


class Situation(NamedTuple):
    sort: str
    pixels: Array
    truth: Array
    is_sharp: bool


def _softened(scene: Array, sigmas: Array) -> Array:
    """Each pixel with a Gaussian of its own."""
    levels = np.linspace(sigmas.min(), sigmas.max() + 1e-3, 5)
    shares = (np.interp(sigmas, levels, each).astype(np.float32)[..., None] for each in np.eye(len(levels)))
    return np.sum([developing.smoothed(scene, level) * share for level, share in zip(levels, shares, strict=True)], 0)


def _ramp(rng: Random, side: int, is_radial: bool) -> Array:
    """From 0 to 1, towards the corners or along a heading."""
    down, across = np.indices((side, side)) / side - 0.5
    heading = rng.uniform(0, 2 * np.pi) if rng.random() < 0.5 else rng.integers(4) * np.pi / 2
    along = np.hypot(down, across) if is_radial else down * np.sin(heading) + across * np.cos(heading)
    return ((along - along.min()) / np.ptp(along)) ** rng.uniform(1 + is_radial / 2, 2 + is_radial)


def _with_depth(rng: Random, scene: Array) -> Array:
    """With a background that was meant to be soft: beyond an outline, which may be central, or by degrees."""
    side = len(scene)
    if rng.random() < 0.3:
        return _softened(scene, _ramp(rng, side, False) * rng.uniform(1.5, 5))
    depth = blobs(rng, side, int(rng.integers(3, 7))) + rng.choice([0, 6]) * _ramp(rng, side, True)
    behind = ndimage.gaussian_filter((depth > np.quantile(depth, rng.uniform(0.12, 0.7))).astype(np.float32), 1)
    soft = Camera(optics := Optics.defocus(log_uniform(rng, 2, 10)), gamma=2.2)
    margin = optics.reach(scene.shape)
    background = soft.shoot(np.pad(scene, [(margin, margin)] * 2 + [(0, 0)], "reflect"))[0]
    return scene + behind[..., None] * (background - scene)


def _optics(rng: Random, sort: str, side: int) -> Optics:
    if sort in ("page", "crop", "large"):
        odds = {"page": [0.48, 0.14, 0.28, 0.1], "crop": [0.55, 0.15, 0.2, 0.1], "large": [0.6, 0.05, 0.2, 0.15]}[sort]
        sort, side = (
            str(rng.choice(["shaken", "defocused", "slight", "sharp"], p=odds)),
            side if sort != "crop" else 110,
        )
    if sort == "slight":
        return shots.slight_optics(rng)
    if sort == "defocused":
        radius = log_uniform(rng, 3, side / 30 + 2)
        disc = Optics.defocus(radius, rng.choice([0, rng.uniform(-0.8, 0.6)]))
        return disc if rng.random() < 0.7 else Optics.of(shapes.gaussian(radius / 2))
    if sort == "shaken":
        size = log_uniform(rng, 6, min(side / 5.5, 80))
        is_straight = rng.random() < (0.5 if side < 120 else 0.1)
        return Optics.motion(size, rng.uniform(0, 180)) if is_straight else shots.unit_shake(rng, 1.2).scaled(size)
    if sort == "wide":
        return shots.unit_shake(rng, 1.2).scaled(log_uniform(rng, 24, side / 6.5))
    return Optics.of(point())


def _stars(rng: Random) -> Situation:
    side = int(rng.integers(200, 400))
    light = (rng.random((side, side)) < log_uniform(rng, 2e-4, 6e-3)) * rng.lognormal(0, 1.1, (side, side))
    light = ndimage.gaussian_filter(light, 0.5)
    seeing = shapes.moffat(log_uniform(rng, 2.5, 6), rng.uniform(2.5, 6))
    blurred = ndimage.convolve(light, seeing)
    gain, sky = rng.uniform(0.3, 1.5) / blurred.max(), rng.uniform(0.01, 0.1)
    pixels = gain * blurred + sky + rng.normal(0, log_uniform(rng, 2e-4, 5e-3), light.shape)
    pixels, truth = (each.clip(0, 1).astype(np.float32) for each in (pixels, gain * light + sky))
    return Situation("stars", pixels, truth, False)


def _as_a_phone_saves(rng: Random, pixels: Array, truth: Array) -> tuple[Array, Array]:
    """Enlarged, since a phone's lens resolves less than its sensor, with grain that was smoothed and sharpened."""
    size = (int(len(pixels) * rng.uniform(2, 3.2)),) * 2
    pixels, truth = (
        to_float(np.asarray(Image.fromarray(to_bytes(each)).resize(size, Image.Resampling.BICUBIC)))
        for each in (pixels, truth)
    )
    grain = ndimage.gaussian_filter(rng.standard_normal(size, np.float32), rng.uniform(0.6, 1.3))
    grainy = np.atleast_3d(pixels) + (grain * np.float32(rng.uniform(0.5, 4) / 255 / grain.std()))[..., None]
    return developing.compressed(grainy.clip(0, 1), 1, 92, "4:2:0").reshape(truth.shape), truth


def random_situation(rng: Random, scenes: Scenes, sorts: dict[str, float] = SORTS) -> Situation:
    sort = str(rng.choice(list(sorts), p=list(sorts.values())))
    if sort == "stars":
        return _stars(rng)
    side = int(rng.integers(*_SIDES.get(sort, (240, 420))))
    grows = sort == "lens" or (sort == "page" and rng.random() < 0.2)
    optics = _optics(rng, "sharp" if grows else sort, side)
    kind, is_sharp = str(rng.choice(list(CAMERAS), p=list(CAMERAS.values()))), len(optics.weights) == 1 and not grows
    may_vary = sort in ("shaken", "wide", "large") and len(optics.weights) > 1
    varies = may_vary and rng.random() < (0.15 if kind == "ideal" else 0.5)
    camera = random_camera(
        rng, kind, shots.varying(rng, optics, side, log_uniform(rng, 0.05, 0.5)) if varies else optics
    )
    camera = replace(
        camera, noise=min(camera.noise, rng.uniform(2, 8) / 255), softness=camera.softness * rng.uniform(0.3, 0.8)
    )
    camera = replace(camera, softness=0, resampling=0) if grows else camera
    whole = side
    for _ in range(3):  # the reach depends a little on the size
        whole = side + 2 * camera.reach((whole, whole))
    if sort == "shaken" and rng.random() < 0.2:
        camera = shots.with_subject(rng, camera, whole)
    content = "page" if sort == "page" or rng.random() < {"crop": 0.7, "wide": 0.12}.get(sort, 0) else ""
    scene = scenes.draw(rng, whole, content or str(rng.choice(list(_SCENES), p=list(_SCENES.values()))))
    if not content and rng.random() < {"sharp": 0.6, "slight": 0.3, "shaken": 0.1}.get(sort, 0):
        scene = _with_depth(rng, scene)
    lens = _softened(scene, 0.3 + _ramp(rng, whole, sort == "lens") * rng.uniform(1.2, 3.2)) if grows else scene
    is_grey = rng.random() < (0.45 if kind in ("ideal", "instrument") else 0.05)
    scene, lens = (luminance(each) if is_grey else each for each in (scene, lens))
    pixels, truth = camera.shoot(lens, int(rng.integers(2**31)))
    truth = Camera(optics).shoot(scene)[1] if grows else truth
    truth = developing.sharpened(np.atleast_3d(truth), camera.sharpening, camera.halo).clip(0, 1).reshape(pixels.shape)
    pixels = to_float(to_bytes(pixels))
    if sort == "large" and rng.random() < 0.6 and not is_sharp:
        pixels, truth = _as_a_phone_saves(rng, pixels, truth)
    if sort == "crop":
        height, width, place = (
            int(rng.integers(30, 110)),
            int(rng.integers(80, 200)),
            Pyramid(pixels, silent).richest(60),
        )
        top, left = min(place.top, len(pixels) - height), min(place.left, len(pixels) - width)
        pixels, truth = (each[top : top + height, left : left + width] for each in (pixels, truth))
    return Situation(sort, pixels, truth, is_sharp)
