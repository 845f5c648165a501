"""TIFF's YCbCr outside JPEG, which tifffile neither converts nor, if its chroma is subsampled, unpacks."""

import numpy as np
import tifffile

from ...utils.arrays import Array

_TO_RGB = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)


def unpacked(page: tifffile.TiffPage) -> Array:
    """Three full planes from blocks that each hold their luma and then one pair of chroma (TIFF 6.0, section 21)."""
    across, down = page.subsampling or (2, 2)
    if page.planarconfig != 1 or page.bitspersample != 8 or page.predictor != 1:
        raise ValueError("subsampled YCbCr of a kind that is not known")
    height, width = page.chunks[:2]
    rows, columns, each_row = -(-height // down), -(-width // across), -(-page.imagewidth // width)
    samples = np.zeros((page.imagelength, page.imagewidth, 3), np.uint8)
    file, expand = page.parent.filehandle, tifffile.TIFF.DECOMPRESSORS[page.compression]
    for number, (start, length) in enumerate(zip(page.dataoffsets, page.databytecounts, strict=True)):
        file.seek(start)
        top, left = number // each_row * height, number % each_row * width
        part = samples[top : top + height, left : left + width]
        count = min(rows, -(-len(part) // down)) * columns * (across * down + 2)
        blocks = np.frombuffer(expand(file.read(length)), np.uint8, count).reshape(-1, columns, across * down + 2)
        luma = blocks[..., :-2].reshape(-1, columns, down, across).swapaxes(1, 2).reshape(-1, columns * across)
        part[:] = np.dstack([luma, blocks[..., -2:].repeat(down, 0).repeat(across, 1)])[: len(part), : part.shape[1]]
    return samples


def convert_to_rgb(samples: Array) -> None:
    """In place."""
    top = np.iinfo(samples.dtype).max
    for row in samples:
        centred = row[:, :3] - np.array([0, (top + 1) / 2, (top + 1) / 2], np.float32)
        row[:, :3] = np.clip(centred @ _TO_RGB + 0.5, 0, top)
