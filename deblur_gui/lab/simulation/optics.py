"""Where a camera puts the light of each point of a scene, when that differs over the frame.

Places and offsets are complex numbers, ``x + iy`` in pixels with y downwards, so that turning and zooming are one
multiplication. Places count from the middle of the frame.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import ndimage

from ...blur.kernels import convolve_valid, padded, trimmed
from ...utils.arrays import Array

_MOMENTS = 1200
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


@dataclass(frozen=True, eq=False)
class Optics:
    """A cloud of weighted rays. At a place ``p``, a ray lands ``(offset + twist * p) * (1 + tilt . p)`` away.

    Attributes:
        offsets: Where each ray lands in the middle of the frame.
        weights: Each ray's share of the light.
        twists: For each ray, the zoom (the real part) and the turn in radians (the imaginary part) of the camera.
        tilt: How fast the whole blur grows, for each pixel travelled in this direction.
    """

    offsets: Array
    weights: Array
    twists: Array | complex = 0j
    tilt: complex = 0j

    @classmethod
    def of(cls, kernel: Array) -> Self:
        """The same kernel everywhere."""
        rows, columns = np.nonzero(kernel)
        return cls(columns - kernel.shape[1] // 2 + 1j * (rows - kernel.shape[0] // 2), kernel[rows, columns])

    @classmethod
    def defocus(cls, radius: float, rim: float = 0.0) -> Self:
        """A disc, whose rim is brighter than its middle by a share `rim`, or dimmer if that is negative."""
        rays = np.arange(int(np.clip(150 * radius**2, 600, 30_000)))
        area = (rays + 0.5) / len(rays)
        return cls(radius * np.sqrt(area) * np.exp(1j * _GOLDEN_ANGLE * rays), 1 + rim * area)

    @classmethod
    def motion(cls, length: float, angle: float = 0.0) -> Self:
        """A straight streak, at an angle in degrees anticlockwise on screen."""
        along = (np.arange(_MOMENTS) + 0.5) / _MOMENTS - 0.5
        return cls(length * along * np.exp(-1j * np.radians(angle)), np.ones(_MOMENTS))

    @classmethod
    def shake(cls, size: float, rng: np.random.Generator, turning: float = 0.0, flashes: int = 0) -> Self:
        """A hand's random path, `size` pixels across.

        The camera also turns through about `turning` radians, and zooms a little. With `flashes`, light arrives only
        at that many moments, as it does under flickering lamps, and the trail is dotted.
        """
        smoothness, drift = rng.uniform(20, 160), rng.choice([0, 1, 3])

        def wander() -> Array:
            speed = ndimage.gaussian_filter1d(rng.normal(size=3 * _MOMENTS), smoothness)[_MOMENTS:-_MOMENTS]
            path = np.cumsum(speed / speed.std() + 0.5 * drift * rng.normal())
            return path - path.mean()

        path, zoom, turn = wander() + 1j * wander(), wander(), wander()
        path *= size / max(np.ptp(path.real), np.ptp(path.imag))
        twists = turning * (0.3 * zoom / np.ptp(zoom) + 1j * turn / np.ptp(turn))
        lit = np.ones(_MOMENTS)
        if flashes:
            lit = (np.linspace(0, flashes, _MOMENTS, endpoint=False) % 1 < rng.uniform(0.2, 0.8)).astype(float)
        return cls(path - np.average(path, weights=lit), lit, twists - np.average(twists, weights=lit))

    def scaled(self, factor: complex) -> Self:
        """The blur made larger by the size of `factor`, and turned by its angle."""
        return replace(self, offsets=self.offsets * factor, twists=self.twists * factor)

    @property
    def varies(self) -> bool:
        return bool(np.any(self.twists) or self.tilt)

    def kernel(self, place: complex = 0j) -> Array:
        """The blur at one place. Each ray is shared among the four pixels round it."""
        rays = (self.offsets + self.twists * place) * (1 + (self.tilt.conjugate() * place).real)
        reach = int(max(np.abs(rays.real).max(), np.abs(rays.imag).max())) + 2
        side = 2 * reach + 1
        (rows, down), (columns, across) = np.divmod(rays.imag + reach, 1), np.divmod(rays.real + reach, 1)
        taps = np.zeros(side * side)
        for y, x in np.ndindex(2, 2):
            shares = self.weights * np.abs(1 - y - down) * np.abs(1 - x - across)
            taps += np.bincount(((rows + y) * side + columns + x).astype(int), shares, side * side)
        return trimmed(taps.reshape(side, side)).astype(np.float32)

    def reach(self, shape: tuple[int, ...]) -> int:
        """How far any ray lands from its place, in a frame of this shape."""
        corners = [complex(x * shape[1], y * shape[0]) / 2 for x in (-1, 1) for y in (-1, 1)]
        return max(max(self.kernel(place).shape) for place in (corners if self.varies else [0j])) // 2

    def expose(self, planes: Array, margin: int, nodes: int = 5) -> Array:
        """Blur a stack of planes, and cut off `margin` pixels all round, which must be at least the `reach`.

        Kernels are made on a grid of `nodes` each way, and their results are blended linearly between them.
        """
        height, width = (side - 2 * margin for side in planes.shape[-2:])
        nodes = nodes if self.varies else 1
        exposed = np.zeros((len(planes), height, width), np.float32)
        for y, rows, down in _windows(height, nodes):
            for x, columns, across in _windows(width, nodes):
                kernel = self.kernel(complex(x, y))
                reach = min(max(kernel.shape) // 2, margin)
                around = (slice(each.start + margin - reach, each.stop + margin + reach) for each in (rows, columns))
                # The reach is taken at the corners, and a faint tap elsewhere may lie a pixel beyond it.
                kept = tuple(slice(max(side // 2 - reach, 0), side // 2 + reach + 1) for side in kernel.shape)
                blurred = convolve_valid(planes[:, *around], padded(kernel[kept], (2 * reach + 1,) * 2))
                exposed[:, rows, columns] += blurred * np.outer(down, across)
        return exposed


def _windows(size: int, nodes: int) -> list[tuple[float, slice, Array]]:
    """For each node along an axis: its place, the pixels that it reaches, and its weight at each of them."""
    if nodes == 1 or size < nodes:
        return [(0.0, slice(0, size), np.ones(size, np.float32))]
    windows = []
    for node, place in enumerate(np.linspace(0, size - 1, nodes)):
        weights = 1 - np.abs(np.linspace(0, nodes - 1, size, dtype=np.float32) - node)
        (reached,) = np.nonzero(weights > 0)
        windows.append((place - (size - 1) / 2, slice(reached[0], reached[-1] + 1), weights[reached]))
    return windows
