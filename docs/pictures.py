"""Makes the manual's pictures of blur undone: by one click on each of four photos, and by a merge.

python packaging/bootstrap.py python docs/pictures.py

The portrait (NASA), the cat (Stefan van der Walt, CC0) and the clock (the same, public domain) come with scikit-image.
The clock was really blurred by moving the camera. The others are blurred here, and the program is told nothing of how.
The portrait is among the photos that the networks were trained on.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

import deblur_gui as dg
from deblur_gui.api.recipes import Recipe
from deblur_gui.blur.kernels import padded
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.sparse.learning import examples
from deblur_gui.utils.arrays import Array, to_bytes

_SIDE, _GAP, _CAPTION = 240, 8, 26


def _shaken(scene: Array, size: float, seed: int) -> Array:
    return Camera(Optics.shake(size, np.random.default_rng(seed)), noise=1 / 255, jpeg=92).shoot(scene)[0]


def _page() -> Array:
    sheet = examples.photographed(examples.page(examples.specimen_lines()[:16], 17 * examples.OVERSAMPLING), 1.5)
    return (0.12 + sheet[:380, :380, None] * np.array([0.78, 0.75, 0.66])).astype(np.float32)


def _save(name: str, columns: dict[str, list[Array]]) -> None:
    """The middle of each image, in columns under their captions."""
    rows = max(map(len, columns.values()))
    sheet = Image.new("RGB", (len(columns) * (_SIDE + _GAP) - _GAP, rows * (_SIDE + _GAP) - _GAP + _CAPTION), "white")
    for column, (caption, images) in enumerate(columns.items()):
        left = column * (_SIDE + _GAP)
        ImageDraw.Draw(sheet).text((left + _SIDE / 2, 12), caption, "black", ImageFont.load_default(15), "mm")
        for row, image in enumerate(images):
            y, x = ((side - _SIDE) // 2 for side in image.shape[:2])
            crop = Image.fromarray(to_bytes(image)).crop((x, y, x + _SIDE, y + _SIDE))
            sheet.paste(crop, (left, _CAPTION + row * (_SIDE + _GAP)))
    sheet.save(Path(__file__).parent / "images" / name, quality=92)


def main() -> None:
    portrait = examples.photo("astronaut")[:280, 30:420]
    photos = {
        "A missed focus, simulated": dg.simulate(portrait, dg.Blur.parse("defocus:2.5").kernel, 1 / 255).blurred,
        "Camera shake, simulated": _shaken(examples.photo("chelsea"), 21, 4),
        "A shaken page, simulated": _shaken(_page(), 23, 2),
        "A moving camera, real": examples.photo("clock"),
    }
    _save("undone.jpg", {caption: [photo, Recipe().apply(photo)[0]] for caption, photo in photos.items()})
    kernels = [padded(dg.Blur.parse(f"shake:17,{seed}").kernel, (25, 25)) for seed in (1, 2, 3)]
    frames = [dg.simulate(examples.photo("chelsea"), each, 3 / 255, seed=n).blurred for n, each in enumerate(kernels)]
    shown = {f"Frame {number}, simulated": [frame] for number, frame in enumerate(frames, 1)}
    _save("burst.jpg", shown | {"Merged": [dg.merge(frames).image]})


if __name__ == "__main__":
    main()
