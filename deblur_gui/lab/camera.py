"""A simulated camera that does to a scene what real ones do. Everything that is trained or tuned learns from it."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from ..arrays import Array, luminance, to_bytes, to_float
from ..errors import DeblurError
from ..progress import Progress, silent
from .optics import Optics

_LIGHTS_FROM = 0.9
"""A scene's pixels that are brighter than this are taken for lights, which were clipped when the scene was saved."""

_EDGE_CONTRAST = 3.0
"""A phone's smoothing spares detail that is this many times the noise."""


@dataclass(frozen=True, eq=False)
class Subject:
    """Something in front of the rest, which has its own blur because it is at another depth or is moving.

    `outline` has the scene's height and width, and is 1 on the subject.
    """

    outline: Array
    optics: Optics


@dataclass(frozen=True, eq=False)
class Camera:
    """Each step is left out at its default, so that ``Camera(optics)`` only blurs.

    Attributes:
        gamma: The tone curve. The scene is raised to this power before it is blurred, and the curve is applied after.
        lights: How many times white the scene's brightest pixels really are.
        shot_noise: The sensor's noise at white. Its variance is in proportion to the light.
        noise: White noise that is added after the tone curve.
        smoothing: The sigma, in pixels, with which a phone smooths whatever it takes for noise.
        sharpening: The amount of its unsharp mask, whose sigma is `halo`.
        resizing: The photo is reduced by this factor before it is compressed, and enlarged again after.
        jpeg: The quality at which it is compressed.
    """

    optics: Optics
    subject: Subject | None = None
    gamma: float = 1.0
    lights: float = 1.0
    shot_noise: float = 0.0
    noise: float = 0.0
    smoothing: float = 0.0
    sharpening: float = 0.0
    halo: float = 1.2
    resizing: float = 1.0
    jpeg: int | None = None

    def reach(self, shape: tuple[int, ...]) -> int:
        """How much of each side of a scene is lost, since light from beyond it would have landed there."""
        return max(self.optics.reach(shape), self.subject.optics.reach(shape) if self.subject else 0)

    def shoot(self, scene: Array, seed: int = 0, progress: Progress = silent) -> tuple[Array, Array]:
        """The photo, and the truth that is aligned with it. Values over 1 in the scene are lights that will clip."""
        margin = self.reach(scene.shape)
        if 2 * margin >= min(scene.shape[:2]):
            raise DeblurError("The blur is larger than the image; choose a smaller blur.")
        frame = tuple(slice(margin, side - margin) for side in scene.shape[:2])
        light = np.maximum(np.atleast_3d(scene), 0).astype(np.float32)
        glare = np.clip((luminance(scene) - _LIGHTS_FROM) / (1 - _LIGHTS_FROM), 0, 1)[..., None] ** 2
        light = light ** np.float32(self.gamma) * (1 + np.float32(self.lights - 1) * glare)
        truth = self._toned(light[frame])
        planes = []
        for done, plane in enumerate(np.moveaxis(light, 2, 0)):
            progress("Blurring", done / (light.shape[2] + 1), None)
            planes.append(self._exposed(plane, margin))
        progress("Developing", 1 - 1 / (light.shape[2] + 1), None)
        photo = self._developed(np.stack(planes, 2), np.random.default_rng(seed))
        return (self._saved(photo), truth) if scene.ndim == 3 else (self._saved(photo[..., 0]), truth[..., 0])

    def _exposed(self, light: Array, margin: int) -> Array:
        (behind,) = self.optics.expose(light[None], margin)
        if self.subject is None:
            return behind
        outline = self.subject.outline.astype(np.float32)
        front, cover = self.subject.optics.expose(np.stack([light * outline, outline]), margin)
        return front + (1 - cover) * behind

    def _toned(self, light: Array) -> Array:
        return np.clip(light, 0, 1) ** np.float32(1 / self.gamma)

    def _developed(self, light: Array, rng: np.random.Generator) -> Array:
        if self.shot_noise:
            light = light + self.shot_noise * np.sqrt(np.abs(light)) * rng.standard_normal(light.shape, np.float32)
        clean = self._toned(light)
        photo = clean + np.float32(self.noise) * rng.standard_normal(light.shape, np.float32)
        if self.smoothing:  # Lee's filter: the finest detail stays only where it stands out from the noise
            detail = photo - ndimage.gaussian_filter(photo, (self.smoothing, self.smoothing, 0))
            energy = ndimage.gaussian_filter(detail**2, (2, 2, 0))
            grain = (_EDGE_CONTRAST * np.hypot(self.noise, self.shot_noise / self.gamma)) ** 2
            photo -= detail * np.float32(grain) / (energy + np.float32(grain + 1e-12))
        if self.sharpening:
            photo += np.float32(self.sharpening) * (photo - ndimage.gaussian_filter(photo, (self.halo, self.halo, 0)))
        return np.clip(photo, 0, 1)

    def _saved(self, photo: Array) -> Array:
        if self.resizing == 1 and self.jpeg is None:
            return photo
        whole = Image.fromarray(to_bytes(photo))
        small = whole.resize([max(round(side / self.resizing), 1) for side in whole.size], Image.Resampling.LANCZOS)
        if self.jpeg is not None:
            small.save(file := io.BytesIO(), "JPEG", quality=self.jpeg)
            small = Image.open(file)
        return to_float(np.asarray(small.resize(whole.size, Image.Resampling.BICUBIC)))


def real_camera(kernel: Array, shape: tuple[int, ...], noise: float, jpeg: int | None) -> Camera:
    """The Lab's camera: a phone whose blur is `kernel` in the middle of the frame, and turns and grows off it."""
    optics, radius = Optics.of(kernel), float(np.hypot(shape[0], shape[1])) / 2
    optics = Optics(optics.offsets, optics.weights, 0.12j * optics.offsets.real / radius, complex(0.06, 0.04) / radius)
    return Camera(optics, None, 2.2, 6.0, noise, noise / 2, 0.8, 0.5, jpeg=jpeg)
