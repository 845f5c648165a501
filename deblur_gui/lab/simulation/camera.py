"""A simulated camera that does to a scene what real ones do. Everything that is trained or tuned learns from it."""

from dataclasses import dataclass

import numpy as np

from ...utils.arrays import Array, luminance
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent
from . import developing
from .optics import Optics

_LIGHTS_FROM = 0.9
"""A scene's pixels that are brighter than this are taken for lights, which were clipped when the scene was saved."""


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
        jpeg: The quality at which it is compressed, with its chroma at this `subsampling`.
        read_noise: The sensor's noise in the dark is that of this much light.
        toe: Added to the scene before it is raised to `gamma`, so that the curve is not infinitely steep at black.
        contrast: How far the tone curve is bent into an S, from 0 to 1.
        softness: The sigma of the lens's own blur.
        mosaic: Whether the sensor sees one colour at each pixel.
        chroma_smoothing: The sigma with which colour is smoothed.
        grain: The standard deviation of film grain, whose clumps have the sigma `grain_size`.
        stripes: The standard deviation of an offset that each row has, and of one that each column has.
        resampling: The fraction of a pixel by which the finished photo is moved, as when it is straightened.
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
    subsampling: str = "4:2:0"
    read_noise: float = 0.0
    toe: float = 0.0
    contrast: float = 0.0
    softness: float = 0.0
    mosaic: bool = False
    chroma_smoothing: float = 0.0
    grain: float = 0.0
    grain_size: float = 0.8
    stripes: tuple[float, float] = (0.0, 0.0)
    resampling: float = 0.0

    def reach(self, shape: tuple[int, ...]) -> int:
        """How much of each side of a scene is lost, since light from beyond it would have landed there."""
        return max(self.optics.reach(shape), self.subject.optics.reach(shape) if self.subject else 0)

    def shoot(self, scene: Array, seed: int = 0, progress: Progress = silent) -> tuple[Array, Array]:
        """The photo, and the truth that is aligned with it. Values over 1 in the scene are lights that will clip.

        The truth has the lens's own softness and the resampling, since undoing the `optics` cannot remove those.
        """
        photo, truth, _ = self.shoot_with_ideal(scene, seed, progress)
        return photo, truth

    def shoot_with_ideal(self, scene: Array, seed: int = 0, progress: Progress = silent) -> tuple[Array, Array, Array]:
        """As `shoot`, and also the photo as it would be with no noise, mosaic, smoothing or compression."""
        margin = self.reach(scene.shape)
        if 2 * margin >= min(scene.shape[:2]):
            raise DeblurError("The blur is larger than the image; choose a smaller blur.")
        frame = tuple(slice(margin, side - margin) for side in scene.shape[:2])
        glare = np.clip((luminance(scene) - _LIGHTS_FROM) / (1 - _LIGHTS_FROM), 0, 1)[..., None] ** 2
        light = self._light(np.atleast_3d(scene)) * (1 + np.float32(self.lights - 1) * glare)
        light = developing.smoothed(light, self.softness)
        planes = []
        for done, plane in enumerate(np.moveaxis(light, 2, 0)):
            progress("Blurring", done / (light.shape[2] + 1), None)
            planes.append(self._exposed(plane, margin))
        progress("Developing", 1 - 1 / (light.shape[2] + 1), None)
        exposed = np.stack(planes, 2)
        ideal = developing.sharpened(self._toned(exposed), self.sharpening, self.halo).clip(0, 1)
        images = self._developed(exposed, np.random.default_rng(seed)), self._toned(light[frame]), ideal
        photo, truth, ideal = (developing.resampled(each, self.resampling) for each in images)
        return (photo, truth, ideal) if scene.ndim == 3 else (photo[..., 0], truth[..., 0], ideal[..., 0])

    def _exposed(self, light: Array, margin: int) -> Array:
        (behind,) = self.optics.expose(light[None], margin)
        if self.subject is None:
            return behind
        outline = self.subject.outline.astype(np.float32)
        front, cover = self.subject.optics.expose(np.stack([light * outline, outline]), margin)
        return front + (1 - cover) * behind

    def _light(self, scene: Array) -> Array:
        """The inverse of `_toned`."""
        scene = np.maximum(scene, 0).astype(np.float32)
        if self.contrast:
            steps = np.linspace(0, 1, 256)
            scene = np.interp(scene, self._bent(steps), steps).astype(np.float32) + np.maximum(scene - 1, 0)
        black, white = self.toe**self.gamma, (1 + self.toe) ** self.gamma
        return ((scene + np.float32(self.toe)) ** np.float32(self.gamma) - np.float32(black)) / np.float32(
            white - black
        )

    def _toned(self, light: Array) -> Array:
        black, white = self.toe**self.gamma, (1 + self.toe) ** self.gamma
        lifted = np.clip(light, 0, 1) * np.float32(white - black) + np.float32(black)
        return self._bent(lifted ** np.float32(1 / self.gamma) - np.float32(self.toe))

    def _bent(self, values: Array) -> Array:
        return (
            values + np.float32(self.contrast) * values * (1 - values) * (2 * values - 1) if self.contrast else values
        )

    def _developed(self, light: Array, rng: np.random.Generator) -> Array:
        shape = light.shape
        if self.shot_noise:
            variance = np.abs(light) + np.float32(self.read_noise)
            light = light + np.float32(self.shot_noise) * np.sqrt(variance) * rng.standard_normal(shape, np.float32)
        if self.mosaic and shape[2] == 3:
            light = developing.demosaiced(np.minimum(light, 1))
        photo = self._toned(light) + np.float32(self.noise) * rng.standard_normal(shape, np.float32)
        if self.grain:
            photo += np.float32(self.grain) * developing.film_grain(shape, self.grain_size, rng)
        for level, line in zip(self.stripes, ((shape[0], 1, 1), (shape[1], 1)), strict=True):
            if level:
                photo += np.float32(level) * rng.standard_normal(line, np.float32)
        if self.chroma_smoothing:
            photo = developing.chroma_smoothed(photo, self.chroma_smoothing)
        if self.smoothing:
            photo = developing.denoised(photo, self.smoothing, np.hypot(self.noise, self.shot_noise / self.gamma))
        photo = developing.sharpened(photo, self.sharpening, self.halo).clip(0, 1)
        return developing.compressed(photo, self.resizing, self.jpeg, self.subsampling)


def real_camera(kernel: Array, shape: tuple[int, ...], noise: float, jpeg: int | None) -> Camera:
    """The Lab's camera: a phone whose blur is `kernel` in the middle of the frame, and turns and grows off it."""
    optics, radius = Optics.of(kernel), float(np.hypot(shape[0], shape[1])) / 2
    optics = Optics(optics.offsets, optics.weights, 0.12j * optics.offsets.real / radius, complex(0.06, 0.04) / radius)
    return Camera(optics, None, 2.2, 6.0, noise, noise / 2, 0.8, 0.5, jpeg=jpeg)
