"""Blurring a sharp image, ideally or as a real camera would, so that the truth is known."""

import io
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from ...blur.field import Field
from ...blur.kernels import as_kernel, convolve_valid, valid_part
from ...utils.arrays import Array, as_image, to_bytes, to_float
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent, span
from ...utils.settings import Setting
from .. import metrics
from .camera import Camera, real_camera
from .optics import Optics

CAMERAS = {
    "ideal": "An ideal blur",
    "turning": "A turning camera",
    "tilted": "A tilted plane",
    "real": "A real camera",
}
AMOUNTS = {
    "turning": Setting(2.0, "Turn", "How far the camera turns about its axis while the shutter is open", 0, 10, "°"),
    "tilted": Setting(70.0, "Growth", "How much wider the blur is at the bottom, and narrower at the top", 0, 100, "%"),
}
"""How uneven the blur of a camera is, for those that can be told."""

_BSNR, _JPEG = Setting(40.0, "BSNR", "", -100, 300), Setting(85, "JPEG quality", "", 1, 100)

_MOMENTS = 16
"""Each tap of a kernel becomes this many rays, so that a stretched kernel has no gaps."""

_CELLS = 5
"""Along each side of the true field."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A blurred image and the truth behind it, of one shape.

    `noise` is on the scale 0 to 1, and `bsnr` in dB. `field` has the true kernels, if they differ over the frame.
    """

    blurred: Array
    truth: Array
    noise: float
    bsnr: float
    field: Field | None = None


def simulate(
    sharp: ArrayLike,
    kernel: ArrayLike,
    noise: float = 0.0,
    bsnr: float | None = None,
    jpeg: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """Blur, add white noise (given as `noise`, or as `bsnr`), and compress at quality `jpeg` if that is given.

    A real scene goes on beyond the frame, so the rim that the kernel does not cover whole is cut off.

    Raises:
        DeblurError: If an argument cannot be used.
    """
    sharp = as_image(sharp)
    bsnr = None if bsnr is None else _BSNR.checked("BSNR", bsnr)
    jpeg = None if jpeg is None else _JPEG.checked("JPEG quality", jpeg)
    kernel = as_kernel(kernel, sharp.shape)
    if not 0 <= noise < np.inf:
        raise DeblurError("The noise level must be a finite number, zero or more.")
    planes = np.moveaxis(np.atleast_3d(sharp), 2, 0)
    truth = np.moveaxis(valid_part(planes, kernel), 0, 2).copy()
    blurred = np.empty_like(truth)
    for channel, plane in enumerate(planes):
        progress("Blurring", channel / len(planes), None)
        blurred[..., channel] = convolve_valid(plane, kernel)
    if sharp.ndim == 2:
        blurred, truth = blurred[..., 0], truth[..., 0]
    if bsnr is not None:
        noise = float(blurred.std() / 10 ** (bsnr / 20))
    ratio = metrics.bsnr(blurred, noise)
    blurred += np.float32(noise) * np.random.default_rng(seed).standard_normal(blurred.shape, np.float32)
    if jpeg is not None:
        file = io.BytesIO()
        Image.fromarray(to_bytes(blurred)).save(file, "JPEG", quality=jpeg)
        blurred = to_float(np.asarray(Image.open(file)))
    return Trial(blurred, truth, noise, ratio)


def turning(kernel: Array, degrees: float) -> Optics:
    """A camera whose blur is `kernel` in the middle of the frame, and that turns steadily along the kernel's length."""
    still = Optics.of(kernel)
    spread = still.offsets - np.average(still.offsets, weights=still.weights)
    along = (spread * np.exp(-0.5j * np.angle(np.sum(still.weights * spread**2)))).real
    times = ((along[:, None] + (np.arange(_MOMENTS) + 0.5) / _MOMENTS - 0.5) / (np.ptp(along) + 1)).ravel()
    return Optics(still.offsets.repeat(_MOMENTS), still.weights.repeat(_MOMENTS), 1j * np.radians(degrees) * times)


def tilted(kernel: Array, growth: float, height: int) -> Optics:
    """A plane whose blur is `kernel` in the middle, and a share `growth` larger at the bottom of `height` pixels."""
    level, side = Optics.of(kernel), round(_MOMENTS**0.5)
    steps = ((np.arange(side) + 0.5) / side - 0.5) / 2  # a tap's rays spread over half a pixel each way
    offsets = (level.offsets[:, None] + (steps + 1j * steps[:, None]).ravel()).ravel()
    return Optics(offsets, level.weights.repeat(_MOMENTS), tilt=2j * growth / height)


def field_of(optics: Optics, shape: tuple[int, ...]) -> Field:
    """The true kernels over a photo of this shape."""
    rows, columns = (((np.arange(_CELLS) + 0.5) / _CELLS - 0.5) * side for side in shape[:2])
    return Field.of([[optics.kernel(complex(x, y)) for x in columns] for y in rows], shape)


def photograph(
    sharp: Array,
    kernel: Array,
    noise: float = 0.0,
    bsnr: float | None = None,
    jpeg: int | None = None,
    seed: int = 0,
    progress: Progress = silent,
    camera: str = "real",
    amount: float = 0.0,
) -> Trial:
    """As `simulate`, but through one of the `CAMERAS`. In all but the ideal, the kernel is right only in the middle."""
    if camera == "ideal":
        return simulate(sharp, kernel, noise, bsnr, jpeg, seed, progress)
    ideal, kernel = simulate(sharp, kernel, noise, bsnr, progress=span(progress, 0, 0.1)), as_kernel(kernel)
    if camera == "real":
        taking = real_camera(kernel, sharp.shape, ideal.noise, jpeg)
    else:
        amount = AMOUNTS[camera].checked(AMOUNTS[camera].label.lower(), amount)
        optics = turning(kernel, amount) if camera == "turning" else tilted(kernel, amount / 100, len(sharp))
        taking = Camera(optics, noise=ideal.noise, jpeg=jpeg)
    blurred, truth = taking.shoot(sharp, seed, span(progress, 0.1, 1))
    field = field_of(taking.optics, blurred.shape) if taking.optics.varies else None
    return Trial(blurred, truth, ideal.noise, ideal.bsnr, field)
