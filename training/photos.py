"""Random photos from every kind of camera, each with the kernel that a user or a finder might give for it."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from deblur_gui.lab.simulation import developing
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from . import shots
from .run import Example
from .scenes import Random, Scenes, log_uniform

CAMERAS = {"ideal": 0.27, "instrument": 0.17, "digital": 0.5, "film": 0.06}
"""How often each kind of camera comes up. An ideal one blurs the stored values, as in the field's usual test sets."""

_INTERPOLATED = 0.15

_SCENES = {"photo": 0.56, "town": 0.21, "page": 0.08, "night": 0.08, "waves": 0.03, "cloth": 0.04}


@dataclass(frozen=True, eq=False)
class Photo:
    """`ideal` is the photo without its noise, and `error` says how wrong the `kernel` was made, with 0 for exact."""

    kind: str
    scene: str
    pixels: Array
    truth: Array
    ideal: Array
    kernel: Array
    error: float
    camera: Camera


def _digital(rng: Random, optics: Optics) -> Camera:
    """A phone or a camera, or a photo of theirs that was reduced, forwarded or straightened."""
    is_phone, has_mosaic = rng.random() < 0.35, rng.random() < 0.65
    sharpening = rng.uniform(0.1, 1) * (rng.random() < (0.8 if is_phone else 0.25))
    return Camera(
        optics,
        gamma=rng.uniform(2.1, 2.5) if rng.random() < 0.85 else rng.uniform(1.3, 2.1),
        toe=rng.uniform(0.03, 0.1),
        contrast=rng.uniform(0, 0.6) * (rng.random() < 0.35),
        lights=log_uniform(rng, 1.2, 8) if rng.random() < 0.3 else 1,
        softness=rng.uniform(0.4, 1.1) * (sharpening > 0 or rng.random() < 0.2),
        shot_noise=log_uniform(rng, 0.004, 0.07 if is_phone or rng.random() < 0.3 else 0.03),
        read_noise=log_uniform(rng, 0.001, 0.05),
        mosaic=has_mosaic,
        chroma_smoothing=rng.uniform(0.6, 2.5) * (has_mosaic and rng.random() < 0.6),
        smoothing=rng.uniform(0.6, 1.8) * is_phone,
        sharpening=sharpening,
        halo=rng.uniform(0.8, 2),
        resizing=rng.uniform(1.2, 2.4) if rng.random() < 0.1 else 1,
        jpeg=int(rng.triangular(55, 95, 99)) if rng.random() < 0.85 else None,
        subsampling=rng.choice(["4:2:0", "4:2:2", "4:4:4"], p=[0.65, 0.2, 0.15]),
        resampling=rng.uniform(0.1, 0.5) * (rng.random() < 0.15),
    )


def random_camera(rng: Random, kind: str, optics: Optics) -> Camera:
    if kind == "digital":
        return _digital(rng, optics)
    if kind == "film":
        grain, size = log_uniform(rng, 1.5, 12) / 255, rng.uniform(0.5, 1.5)
        gamma = rng.uniform(1, 2.3) if rng.random() < 0.6 else 1
        return Camera(optics, gamma=gamma, toe=0.05, noise=rng.uniform(0.3, 1.5) / 255, grain=grain, grain_size=size)
    if kind == "instrument":
        return Camera(
            optics,
            gamma=rng.uniform(1, 2.4) if rng.random() < 0.35 else 1,
            toe=rng.uniform(0.01, 0.08),
            softness=rng.uniform(0.4, 1.1) * (rng.random() < 0.5),
            shot_noise=log_uniform(rng, 0.002, 0.04) * (rng.random() < 0.6),
            noise=log_uniform(rng, 0.3, 2.5) / 255,
            mosaic=rng.random() < 0.4,
            jpeg=int(rng.uniform(75, 98)) if rng.random() < 0.4 else None,
            stripes=tuple(log_uniform(rng, 0.4, 5) / 255 * (rng.random() < 0.15) for _ in range(2)),  # type: ignore[arg-type]
        )
    noise = log_uniform(rng, *((0.3, 20) if rng.random() < 0.25 else (1, 6))) / 255
    jpeg = int(rng.uniform(60, 96)) if rng.random() < 0.12 else None
    return Camera(optics, noise=noise, softness=rng.uniform(0.3, 0.9) * (rng.random() < 0.3), jpeg=jpeg)


def random_photo(rng: Random, scenes: Scenes, side: int, kind: str = "", is_harsh: bool = False) -> Photo:
    """A square photo, in colour or grey. A harsh one has a part with another blur, or a kernel that is far out."""
    kind = kind or str(rng.choice(list(CAMERAS), p=list(CAMERAS.values())))
    optics = shots.random_optics(rng, 70 if rng.random() < 0.3 else 32, 4)
    is_exact = rng.random() < (0.72 if kind == "ideal" else 0.42)
    error = 0.0 if is_exact else float(rng.choice([rng.uniform(0.05, 0.5), rng.uniform(0.4, 1.3)], p=[0.62, 0.38]))
    has_subject = is_harsh and rng.random() < 0.5
    error = rng.uniform(0.7, 2) if is_harsh and not has_subject else error
    share = rng.choice([0, 0.04, 0.12, 0.3], p=[0.4, 0.3, 0.2, 0.1]) * min(2 * error, 1) * (kind != "ideal")
    camera, whole = random_camera(rng, kind, shots.varying(rng, optics, side, share) if share else optics), side
    for _ in range(3):  # the reach depends a little on the size
        whole = side + 2 * camera.reach((whole, whole)) + 2
    if has_subject or (error > 0.4 and rng.random() < 0.25):
        camera = shots.with_subject(rng, camera, whole)
    content = str(rng.choice(list(_SCENES), p=list(_SCENES.values())))
    scene = np.rot90(scenes.draw(rng, whole, content), rng.choice(4, p=[0.7, 0.1, 0.1, 0.1]))
    is_grey = rng.random() < (0.55 if kind in ("ideal", "instrument") else 0.1)
    pixels, truth, ideal = camera.shoot_with_ideal(luminance(scene) if is_grey else scene, int(rng.integers(2**31)))
    # The camera would have sharpened a sharp photo too.
    truth = developing.sharpened(np.atleast_3d(truth), camera.sharpening, camera.halo).clip(0, 1).reshape(pixels.shape)
    short = [(0, max(side - len(pixels), 0))] * 2 + [(0, 0)] * (pixels.ndim - 2)
    pixels, truth, ideal = (np.pad(each, short, "reflect")[:side, :side] for each in (pixels, truth, ideal))
    if error > 0.4 and rng.random() < 0.06:
        size = 2 * np.abs(optics.offsets).max()
        optics = shots.random_optics(rng, max(min(1.5 * size, 70), 6), max(size / 3, 5))
    is_rounded = kind != "ideal" or rng.random() < 0.5
    pixels = to_float(to_bytes(pixels)) if is_rounded else pixels
    return Photo(kind, content, pixels, truth, ideal, shots.spoiled(rng, optics, error), error, camera)


def interpolated(rng: Random, photo: Example) -> Example:
    """At times, a photo as it is once a program has rectified it: its noise is smoothed along with its scene.

    That softness is either left in the truth, or is part of the kernel, as it is of one that was measured.
    """
    if rng.random() > _INTERPOLATED:
        return photo
    sigma, is_in_kernel = rng.uniform(0.4, 0.85), rng.random() < 0.5
    planes = photo | {"kernel": np.pad(photo["kernel"], 2 * is_in_kernel)}
    for name in ("pixels", "ideal", "kernel" if is_in_kernel else "truth"):
        planes[name] = ndimage.gaussian_filter(planes[name], sigma, radius=2, axes=(0, 1))
    return planes | ({"pixels": to_float(to_bytes(planes["pixels"]))} if rng.random() < 0.5 else {})
