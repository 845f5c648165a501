"""Formulas in TeX's notation as pictures for HTML, typeset by Matplotlib's mathtext."""

import base64
import html
import io
import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PIL import Image

from ...utils.arrays import Array

_typesetting = threading.Lock()
"""Mathtext has one parser for all threads."""

_ENLARGEMENT = 1.15
"""The formulas' face has smaller letters than the text's."""

is_loaded = threading.Event()
"""Set once a formula has been typeset. Only the first is slow, so a window leaves that one to a worker."""


@lru_cache(256)
def _ink(tex: str, size: float) -> tuple[Array, float] | None:
    """The opacity of each pixel, and how many rows lie below the baseline; nothing if it cannot be read."""
    with _typesetting:
        from matplotlib.font_manager import FontProperties
        from matplotlib.mathtext import MathTextParser

        try:
            parsed = MathTextParser("agg").parse(f"${tex}$", 72, FontProperties(size=size, math_fontfamily="stix"))
        except (ValueError, RuntimeError, OverflowError, MemoryError):
            return None
        finally:
            is_loaded.set()
    ink = np.asarray(parsed.image)
    return ink, len(ink) - (parsed.height - parsed.depth)


def is_readable(tex: str) -> bool:
    return _ink(tex, 12) is not None


@dataclass(frozen=True)
class Typesetter:
    """Gives the tag for a formula among letters of `size` px. One that cannot be read stays as it was written.

    Attributes:
        density: The picture's pixels to one of the page's.
        middle: How far above the baseline the page puts the middle of a picture, as a share of `size`.
    """

    size: float = 16
    colour: str = "black"
    density: float = 3
    middle: float = 0.26

    def __call__(self, tex: str) -> str:
        if (drawn := _ink(tex, _ENLARGEMENT * self.size * self.density)) is None:
            return f"<code>{html.escape(tex)}</code>"
        ink, depth = drawn
        excess = round(len(ink) - 2 * (depth + self.middle * self.size * self.density))
        ink = np.pad(ink, ((max(-excess, 0), max(excess, 0)), (0, 0)))
        height, width = (int(np.ceil(side / self.density)) for side in ink.shape)
        opacity = Image.fromarray(ink).crop((0, 0, round(width * self.density), round(height * self.density)))
        picture, file = Image.new("RGBA", opacity.size, self.colour), io.BytesIO()
        picture.putalpha(opacity)
        picture.save(file, "PNG")
        sizes = f'width="{width}" height="{height}" style="vertical-align: middle"'
        return f'<img src="{data_address(file.getvalue())}" alt="{html.escape(tex)}" {sizes}>'


def data_address(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"
