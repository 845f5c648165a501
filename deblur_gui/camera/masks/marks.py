"""Stamps, captions and stuck pixels: marks that are sharper than anything in a blurred photo can be.

Sharpness is the size of the second difference, in the direction where that is smaller. A mark counts only if the rest
of the photo shows a scene and is far less sharp, so that a sharp photo, a page and a field of stars have none.
"""

import numpy as np
from scipy import ndimage

from ...utils.arrays import Array
from ...utils.parallel import blocks

_CELL = 8
_SHARP = 0.2
"""The least sharpness of a mark, where white is 1."""

_MOST_SHARP = 0.15
"""If more than this share of the cells is sharp, it is the photo that is."""

_STRAY = 0.25
"""Outside the marks, the cells that are even half as sharp may number only this share of those inside."""

_SCENE = 0.02
"""A photo shows a scene if its steepest steps from cell to cell are larger than this."""

_FLAT_NEIGHBOURS, _WINGS = 0.35, 0.08
"""As shares of a stuck pixel's height: how much its neighbours may differ, and rise as a star's wings do."""

_LEAST_ELONGATION, _LEAST_CELLS = 2.2, 5
_ONE_INK = 0.07
"""The strongest pixels of a stamp differ in colour by less than this."""

_FAINT = 0.06
"""Within a stamp, a pixel this sharp is the rim of a letter."""


def marks(image: Array) -> Array | None:
    """Where an image, with white at about 1, has stamps or stuck pixels; nothing if it has none."""
    planes = np.atleast_3d(image)
    if min(planes.shape[:2]) < 4 * _CELL:
        return None
    # Every seventh band of cells is enough to tell that a photo is sharp, which spares the work on the rest.
    if np.mean(_cell_sharpness(planes, 7) > _SHARP) > 2 * _MOST_SHARP:
        return None
    sharpness = _cell_sharpness(planes)
    sharp = sharpness > _SHARP
    if not 0 < sharp.mean() <= _MOST_SHARP:
        return None
    mask, explained = np.zeros(planes.shape[:2], bool), np.zeros_like(sharp)
    for row, column in _stuck(planes, sharp):
        mask[row, column] = explained[row // _CELL, column // _CELL] = True
    lettering = sharp & ~ndimage.binary_dilation(explained, np.ones((3, 3)))
    gap = max(3, round(max(sharp.shape) / 40))
    lines = ndimage.label(ndimage.maximum_filter(lettering, (1, gap)), np.ones((3, 3)))[0]
    columns = ndimage.label(ndimage.maximum_filter(lettering, (gap, 1)), np.ones((3, 3)))[0]
    for groups in (lines, columns):
        for number, box in enumerate(ndimage.find_objects(groups * lettering), 1):
            if box and not explained[box].all() and _stamp(planes, mask, box, groups[box] == number):
                explained[box] = True
    clear = ~ndimage.binary_dilation(explained, np.ones((3, 3)))
    strays = np.count_nonzero((sharpness > 0.6 * np.median(sharpness[sharp])) & clear)
    if not explained.any() or strays > _STRAY * np.count_nonzero(explained) or not _shows_a_scene(planes, clear):
        return None
    return mask


def _bends(planes: Array) -> tuple[Array, Array]:
    """The sizes of the second differences down and across, less a pixel all round."""
    twice = 2 * planes[1:-1, 1:-1]
    down, across = planes[2:, 1:-1] + planes[:-2, 1:-1], planes[1:-1, 2:] + planes[1:-1, :-2]
    down -= twice
    across -= twice
    return np.abs(down, out=down), np.abs(across, out=across)


def _cell_sharpness(planes: Array, every: int = 1) -> Array:
    rows, columns = (side // _CELL for side in planes.shape[:2])
    bands = blocks(rows, 8 if every == 1 else 1)[::every]
    sharpness = []
    for band in bands:
        top, bottom = band.start * _CELL, band.stop * _CELL
        part = planes[max(top - 1, 0) : bottom + 1, : columns * _CELL + 1]
        lacking = (top == 0, bottom == len(planes)), (1, columns * _CELL == planes.shape[1]), (0, 0)
        peaks = [
            bends.reshape(-1, _CELL, bends[0].size).max(1).reshape(band.stop - band.start, columns, -1).max(2)
            for bends in _bends(np.pad(part, np.array(lacking, int), "edge"))
        ]
        sharpness.append(np.minimum(*peaks))
    return np.concatenate(sharpness)


def _stuck(planes: Array, sharp: Array) -> list[tuple[int, int]]:
    """Pixels that stand far from all their neighbours, and have no wings."""
    cells = np.argwhere(sharp)
    offsets = np.arange(-2, _CELL + 2)
    rows, columns = (_mirrored(_CELL * cells[:, [axis]] + offsets, planes.shape[axis]) for axis in (0, 1))
    crops = planes[rows[:, :, None], columns[:, None, :]]

    def ring(steps: list[tuple[int, int]]) -> Array:
        return np.stack([crops[:, 2 + y : 2 + y + _CELL, 2 + x : 2 + x + _CELL] for y, x in steps])

    sides = [(-1, 0), (1, 0), (0, -1), (0, 1)]
    near, far = ring([*sides, (-1, -1), (-1, 1), (1, -1), (1, 1)]), ring([(2 * y, 2 * x) for y, x in sides]).mean(0)
    height = ring([(0, 0)])[0] - near.mean(0)
    alone = (np.abs(height) > _SHARP / 2) & (np.ptp(near, axis=0) < 2 * _FLAT_NEIGHBOURS * np.abs(height))
    alone &= np.abs(near[:4].mean(0) - far) < _WINGS * np.abs(height) + 0.01
    cell, y, x = np.nonzero(alone.any(3))
    return list(zip(rows[cell, y + 2].tolist(), columns[cell, x + 2].tolist(), strict=True))


def _mirrored(places: Array, size: int) -> Array:
    return size - 1 - np.abs(size - 1 - np.abs(places))


def _stamp(planes: Array, mask: Array, cells: tuple[slice, ...], group: Array) -> bool:
    """If a group of sharp cells is lettering of one colour, add its ink to the mask."""
    if group.sum() < _LEAST_CELLS or max(group.shape) < _LEAST_ELONGATION * min(group.shape):
        return False
    room = _CELL + _CELL * min(group.shape) // 2
    box = tuple(slice(max(_CELL * each.start - room, 0), _CELL * each.stop + room) for each in cells)
    part = planes[box]
    padded = np.pad(part, ((1, 1), (1, 1), (0, 0)), "edge")
    rims = np.maximum(*_bends(padded)).max(2) > max(_FAINT, 5 * np.median(_bends(padded)[0]))
    if not rims.any():
        return False
    # Beside a rim, ink overshoots its surroundings one way and the photo the other. Only the ink has one colour.
    relief = part - ndimage.uniform_filter(part, (5, 5, 1))
    strongest = relief.reshape(-1, part.shape[2])[np.abs(relief).max(2).argmax()]
    along = relief @ strongest
    inks = []
    for side in (along, -along):
        colours = part[side >= np.quantile(side[rims], 0.9)]
        colour = np.median(colours, 0)
        if np.median(np.abs(colours - colour).max(1)) < _ONE_INK:
            inks.append(colour)
    if not inks:
        return False
    ink = ndimage.binary_dilation(rims, np.ones((2, 2)))
    for colour in inks:  # thick letters, and a caption's box, are flat inside
        patches, _ = ndimage.label(np.abs(part - colour).max(2) < _FAINT / 2)
        leaking = np.unique(np.concatenate([patches[[0, -1]].ravel(), patches[:, [0, -1]].ravel(), [0]]))
        ink |= np.isin(patches, np.setdiff1d(patches[ink], leaking))
    mask[box] |= ink
    return True


def _shows_a_scene(planes: Array, clear: Array) -> bool:
    rows, columns = clear.shape
    middles = planes[_CELL // 2 :: _CELL, _CELL // 2 :: _CELL][:rows, :columns].mean(2)
    steps = np.abs(ndimage.gaussian_gradient_magnitude(middles, 0.7))[ndimage.binary_erosion(clear, border_value=1)]
    return bool(steps.size and np.quantile(steps, 0.99) > _SCENE)
