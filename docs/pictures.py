"""Makes the manual's picture of blur undone, by one click on each of three photos.

python packaging/bootstrap.py python docs/pictures.py

The cat (Stefan van der Walt, CC0) and the clock (the same, public domain) come with scikit-image. The clock was really
blurred by moving the camera. The cat and the page are blurred here, and one click is told nothing of how.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from deblur_gui.api.recipes import Recipe
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.sparse.learning import examples
from deblur_gui.utils.arrays import Array, to_bytes

_SIDE, _GAP, _CAPTION = 270, 8, 26


def _shaken(scene: Array, size: float, seed: int) -> Array:
    return Camera(Optics.shake(size, np.random.default_rng(seed)), noise=1 / 255, jpeg=92).shoot(scene)[0]


def _page() -> Array:
    sheet = examples.photographed(examples.page(examples.specimen_lines()[:16], 17 * examples.OVERSAMPLING), 1.5)
    return (0.12 + sheet[:380, :380, None] * np.array([0.78, 0.75, 0.66])).astype(np.float32)


def main() -> None:
    photos = {
        "Camera shake, simulated": _shaken(examples.photo("chelsea"), 21, 4),
        "A shaken page, simulated": _shaken(_page(), 23, 2),
        "A moving camera, real": examples.photo("clock"),
    }
    sheet = Image.new("RGB", (3 * _SIDE + 2 * _GAP, 2 * _SIDE + _GAP + _CAPTION), "white")
    for column, (caption, photo) in enumerate(photos.items()):
        left = column * (_SIDE + _GAP)
        ImageDraw.Draw(sheet).text((left + _SIDE / 2, 12), caption, "black", ImageFont.load_default(15), "mm")
        y, x = ((side - _SIDE) // 2 for side in photo.shape[:2])
        for row, image in enumerate((photo, Recipe().apply(photo)[0])):
            crop = Image.fromarray(to_bytes(image)).crop((x, y, x + _SIDE, y + _SIDE))
            sheet.paste(crop, (left, _CAPTION + row * (_SIDE + _GAP)))
    sheet.save(Path(__file__).parent / "images" / "undone.jpg", quality=92)


if __name__ == "__main__":
    main()
