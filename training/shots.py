"""Random cameras, and kernels that are wrong in the ways that found and hand-set ones are."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import padded, trimmed
from deblur_gui.lab.simulation.camera import Camera, Subject
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from .scenes import Random, Scenes, blobs, log_uniform


@dataclass(frozen=True, eq=False)
class Shot:
    photo: Array
    truth: Array
    camera: Camera


def random_optics(rng: Random, widest: float, narrowest: float = 5) -> Optics:
    """One blur for the whole frame."""
    size = log_uniform(rng, narrowest, widest)
    match rng.choice(["shake", "motion", "defocus", "soft"], p=[0.58, 0.12, 0.17, 0.13]):
        case "shake":
            return Optics.shake(size, rng, flashes=int(rng.integers(5, 14)) * (rng.random() < 0.12))
        case "motion":
            return Optics.motion(size, rng.uniform(0, 180))
        case "defocus":
            return Optics.defocus(max(size**0.75 / 2.2, 1.5), rng.choice([0, rng.uniform(-0.8, 0.6)]))
    return Optics.of(shapes.gaussian(max(size**0.7 / 4.2, 0.8)))


def unit_shake(rng: Random, dwelling: float = 0.8) -> Optics:
    """A path one pixel across, whose speed varies by `dwelling`. At times the lens is out of focus too."""
    optics = Optics.shake(1, rng, flashes=int(rng.integers(5, 14)) * (rng.random() < 0.06))
    optics = Optics.motion(1, rng.uniform(0, 180)) if rng.random() < 0.1 else optics
    pace = ndimage.gaussian_filter1d(rng.normal(size=len(optics.weights)), rng.uniform(30, 200))
    weights = optics.weights * np.exp(rng.uniform(0, dwelling) * (pace - pace.mean()) / pace.std())
    lens = rng.permutation(Optics.defocus(3).offsets)[: len(weights)] / 3
    offsets = optics.offsets + lens * log_uniform(rng, 0.015, 0.15) * (rng.random() < 0.35)
    return Optics(offsets - np.average(offsets, weights=weights), weights)


def slight_optics(rng: Random) -> Optics:
    """A near miss of focus, a soft lens with or without a glow, a nudge, or two of those together."""
    size, angle = log_uniform(rng, 0.75, 3.7), rng.uniform(0, 180)
    match rng.choice(["disc", "bell", "glow", "nudge", "both"], p=[0.3, 0.3, 0.1, 0.18, 0.12]):
        case "disc":
            disc = Optics.defocus(2**0.5 * size, rng.choice([0, rng.uniform(-0.8, 0.6)]))
            return disc if rng.random() < 0.5 else Optics.of(shapes.defocus(2**0.5 * size))
        case "bell":
            aspect = rng.uniform(0.35, 1) if rng.random() < 0.4 else 1
            return Optics.of(shapes.gaussian(size / np.hypot(1, aspect), aspect, angle))
        case "glow":
            wide, share = shapes.gaussian(min(size * rng.uniform(0.8, 1.3), 3)), rng.uniform(0.2, 0.7)
            return Optics.of(
                share * wide + (1 - share) * padded(shapes.gaussian(rng.uniform(0.3, 0.5) * size), wide.shape)
            )
        case "nudge":
            return Optics.motion(3.4 * size, angle) if rng.random() < 0.6 else Optics.shake(2.8 * size, rng)
    path, lens = (
        Optics.shake(2.2 * size, rng),
        rng.permutation(Optics.defocus(3).offsets) * size * rng.uniform(0.15, 0.35),
    )
    return replace(path, offsets=path.offsets + lens[: len(path.offsets)])


def varying(rng: Random, optics: Optics, side: int, share: float) -> Optics:
    """The blur made to differ by about `share` of its size between the middle of the frame and a side."""
    size, heading = 2 * np.abs(optics.offsets).max(), np.exp(2j * np.pi * rng.random())
    optics = replace(optics, tilt=complex(share * rng.random() * heading / side * 2))
    turns = Optics.shake(1, rng, share * size / side * 2).twists
    return replace(optics, twists=turns) if np.shape(turns) == optics.offsets.shape else optics


def kind_camera(rng: Random, optics: Optics) -> Camera:
    """One that does little but blur, as in the field's test sets."""
    return Camera(optics, noise=log_uniform(rng, 0.6, 7) / 255)


def harsh_camera(rng: Random, optics: Optics, side: int) -> Camera:
    """One as people have. It has no subject, which needs the scene's size."""
    noise, is_phone = log_uniform(rng, 0.4, 4) / 255, rng.random() < 0.4
    share = rng.choice([0, 0.04, 0.12, 0.3], p=[0.3, 0.3, 0.25, 0.15])
    return Camera(
        varying(rng, optics, side, share) if share else optics,
        gamma=rng.choice([1, rng.uniform(1.4, 2.5)], p=[0.25, 0.75]),
        lights=rng.choice([1, log_uniform(rng, 1.2, 8)], p=[0.7, 0.3]),
        shot_noise=noise * rng.uniform(0, 1.5),
        noise=noise,
        smoothing=rng.uniform(0.5, 1.3) * is_phone,
        sharpening=rng.uniform(0, 1) * (is_phone or rng.random() < 0.2),
        halo=rng.uniform(0.8, 2),
        resizing=rng.uniform(1.2, 2) if rng.random() < 0.1 else 1,
        jpeg=int(rng.uniform(60, 98)) if rng.random() < 0.65 else None,
    )


def with_subject(rng: Random, camera: Camera, side: int) -> Camera:
    """Add something that is sharp, at another depth, or moving. `side` is the scene's, before any margin is cut."""
    factor = rng.choice([0.03, rng.uniform(0.2, 1.0)]) * np.exp(1j * rng.choice([0, rng.normal()]))
    outline = blobs(rng, side, int(rng.integers(3, 7))) > rng.uniform(-0.4, 0.9)
    return replace(camera, subject=Subject(outline, camera.optics.scaled(factor)))


def shoot(
    rng: Random, scenes: Scenes, camera: Camera, side: int, subject: bool = False, kind: str = "", softness: float = 0
) -> Shot:
    """An eight-bit photo of a random scene, `side` pixels square, in colour or grey.

    `softness` is the sigma of a lens's own blur, which the truth has too.
    """
    whole = side
    for _ in range(3):  # the reach depends a little on the size
        whole = side + 2 * camera.reach((whole, whole)) + 2
    camera = with_subject(rng, camera, whole) if subject else camera
    scene = np.rot90(scenes.draw(rng, whole + whole % 2, kind), rng.choice(4, p=[0.7, 0.1, 0.1, 0.1]))[:whole, :whole]
    scene = ndimage.gaussian_filter(scene, (softness, softness, 0))
    photo, truth = camera.shoot(luminance(scene) if rng.random() < 0.35 else scene, int(rng.integers(2**31)))
    short = [(0, max(side - len(photo), 0))] * 2 + [(0, 0)] * (photo.ndim - 2)
    photo, truth = (np.pad(each, short, "reflect")[:side, :side] for each in (photo, truth))
    return Shot(to_float(to_bytes(photo)), truth, camera)


def spoiled(rng: Random, optics: Optics, error: float) -> Array:
    """The middle's kernel, turned, stretched, bent, thickened, speckled and pruned in proportion to `error`."""
    if not error:
        return optics.kernel()
    offsets = optics.offsets * np.exp(error * complex(rng.normal(0, 0.06), rng.normal(0, 0.04)))
    bend = error * complex(*rng.normal(0, 0.05, 2)) * offsets**2 / (np.abs(offsets).max() + 1e-6)
    offsets = offsets + bend - np.average(bend, weights=optics.weights)
    kernel = np.pad(Optics(offsets, optics.weights).kernel(), 3)
    kernel = ndimage.gaussian_filter(kernel, error * rng.uniform(0, 0.8))
    speckle = ndimage.gaussian_filter(rng.normal(size=kernel.shape), rng.uniform(0.3, 2.5))
    kernel = kernel * np.exp(error * rng.uniform(0.1, 0.5) * speckle / speckle.std())
    kernel = kernel * (kernel > min(error, 1) * rng.uniform(0, 0.15) * kernel.max())
    # Back on the true centre of mass, since no finder could know of a shift.
    lag = np.subtract(np.array(kernel.shape) // 2, ndimage.center_of_mass(kernel))
    kernel = ndimage.shift(np.pad(kernel, int(np.abs(lag).max()) + 1), lag, order=1)
    return trimmed(kernel).astype(np.float32)
