"""Simulated photos with the candidates that the finder really gave for them. The judge learns here."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage
from skimage.metrics import structural_similarity

from deblur_gui.arrays import Array, luminance, to_bytes, to_float
from deblur_gui.blur import shapes
from deblur_gui.finders.edges.tracing import STYLES, Trail
from deblur_gui.finders.one_click.candidates import Candidate, Gathering, alike, perfected, widest_blur
from deblur_gui.finders.one_click.sharpness import sharpness
from deblur_gui.finders.pyramid import Pyramid
from deblur_gui.lab.camera import Subject
from deblur_gui.lab.optics import Optics
from deblur_gui.progress import silent

from . import shots
from .scenes import Random, Scenes, blobs

KINDS = {"kind": 0.22, "harsh": 0.34, "sharp": 0.08, "subject": 0.1, "crop": 0.26}
"""How often each kind of case comes up. A `subject` is sharp before a background that was meant to be soft."""


@dataclass(frozen=True, eq=False)
class Case:
    """`nearest` is the place among the candidates of the one most like the true blur."""

    kind: str
    photo: Array
    truth: Array
    candidates: list[Candidate]
    nearest: int


def random_shot(rng: Random, scenes: Scenes, kind: str) -> shots.Shot:
    side = 200 if kind == "crop" else int(rng.integers(300, 420))
    if kind == "sharp":
        optics = Optics.of(shapes.gaussian(rng.uniform(0.2, 0.7)))
    elif kind == "subject":
        optics = Optics.defocus(rng.uniform(2, 12), rng.uniform(-0.6, 0.4))
    else:
        optics = shots.random_optics(rng, 24 if kind == "crop" else side / 5, 4.5)
    is_kind = kind == "kind" or (kind == "crop" and rng.random() < 0.4)
    camera = shots.kind_camera(rng, optics) if is_kind else shots.harsh_camera(rng, optics, side)
    camera = replace(camera, noise=min(camera.noise, rng.uniform(2, 5) / 255))
    if kind == "subject":
        whole = side + 2 * camera.reach((side, side))
        outline = blobs(rng, whole, int(rng.integers(3, 6))) > rng.uniform(-0.3, 0.8)
        camera = replace(camera, subject=Subject(outline, optics.scaled(0.03)))
        return shots.Shot(*camera.shoot(scenes.draw(rng, whole, rng.choice(["photo", "town"]))), camera)
    scene = rng.choice(["page", "town"]) if kind == "crop" else ""
    shot = shots.shoot(rng, scenes, camera, side, kind == "harsh" and rng.random() < 0.2, scene)
    if kind != "crop":
        return shot
    place = Pyramid(shot.photo, silent).richest(60)
    height, width = int(rng.integers(30, 95)), int(rng.integers(80, 200))
    top, left = min(place.top, side - height), min(place.left, side - width)
    part = np.s_[top : top + height, left : left + width]
    return shots.Shot(shot.photo[part], shot.truth[part], camera)


def random_case(rng: Random, scenes: Scenes) -> Case | None:
    kind = rng.choice(list(KINDS), p=list(KINDS.values()))
    shot = random_shot(rng, scenes, kind)
    photo, true = Pyramid(to_float(to_bytes(shot.photo)), silent), Trail(shot.camera.optics.kernel(), 1)
    size = widest_blur(photo)
    if photo.is_flat:
        return None
    found = Gathering(photo, size, sharpness(photo, silent).typical, True).with_styles(STYLES, silent)
    if not found:
        return None
    likenesses = [alike(each.trail or Trail(each.blur.kernel, 1), true) for each in found]
    nearest = int(np.argmax(likenesses))
    # The judge also sees candidates again once they are perfected, and those are not always the right ones.
    chosen = nearest if rng.random() < 0.8 else int(rng.integers(len(found)))
    if found[chosen].trail:
        found.append(perfected(photo, found[chosen], size, silent))
        nearest = len(found) - 1 if chosen == nearest else nearest
    return Case(kind, to_float(to_bytes(shot.photo)), shot.truth, found, nearest)


def peak(match: Array) -> tuple[Array, Array]:
    """The row and column of the highest value that is not on the rim, and from a parabola, the fractions to add."""
    y, x = place = np.add(np.unravel_index(match[1:-1, 1:-1].argmax(), np.subtract(match.shape, 2)), 1)
    lines = match[y - 1 : y + 2, x], match[y, x - 1 : x + 2]
    return place, np.clip([(a - c) / (2 * (a - 2 * b + c) - 1e-12) for a, b, c in lines], -0.5, 0.5)


def registered(truth: Array, result: Array, reach: int) -> Array:
    """The truth moved to fit a result, by up to `reach` pixels, since no finder knows a kernel's centre."""
    window = np.outer(*map(np.hanning, truth.shape[:2]))
    first, second = (
        fft.rfft2((plane - ndimage.gaussian_filter(plane, 5)) * window) for plane in map(luminance, (result, truth))
    )
    match = np.roll(fft.irfft2(first * second.conj(), window.shape), (reach + 1, reach + 1), (0, 1))
    shift = np.add(*peak(match[: 2 * reach + 3, : 2 * reach + 3])) - reach - 1
    planes = [ndimage.shift(plane, shift, order=5, mode="mirror") for plane in np.moveaxis(np.atleast_3d(truth), 2, 0)]
    return np.stack(planes, 2).reshape(truth.shape)


def gains(photo: Array, truth: Array, result: Array, reach: int) -> tuple[float, float]:
    """How much the PSNR and the SSIM of the luminance rose, away from the frame."""
    rim = min(reach + 4, min(photo.shape[:2]) // 6)
    inner, scores = np.s_[rim:-rim, rim:-rim], []
    for image in (luminance(photo), luminance(result).clip(0, 1)):
        wanted = registered(luminance(truth), image, max(min(reach, rim), 1))[inner]
        error = np.mean((image[inner] - wanted) ** 2)
        scores.append((-10 * np.log10(error + 1e-7), structural_similarity(image[inner], wanted, data_range=1)))
    return scores[1][0] - scores[0][0], scores[1][1] - scores[0][1]
