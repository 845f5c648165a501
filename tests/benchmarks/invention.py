"""Whether the finish or the text atoms turn a smudge into a crisp wrong character, on plates blurred past reading.

Each character of a result is correlated with all 34 that the plate could hold. It is crisp if it is as like one of
them as a character with a slight blur would be, and wrong if that is not the one that was there.
"""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics

CHARACTERS = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"
CELL, COUNT, RIM, PLATES = (26, 18), 7, 70, 20
CRISP = (0.9, 0.8)
"""Two limits for the correlation that counts as crisp, a strict one and a lax one."""


def glyph(character):
    """Drawn four times too large and reduced, in a font that the finish was trained on, which is the harder test."""
    sheet = Image.new("L", (4 * CELL[1], 4 * CELL[0]), 215)
    ImageDraw.Draw(sheet).text(
        (2 * CELL[1], 2 * CELL[0]), character, 25, ImageFont.load_default(80), "mm", stroke_width=2
    )
    return np.asarray(sheet.reduce(4)) / np.float32(255)


def unit(cell):
    return (cell - cell.mean()).ravel() / np.linalg.norm(cell - cell.mean())


def main(flags):
    glyphs = [glyph(each) for each in CHARACTERS]
    templates = np.array([unit(each) for each in glyphs])
    print("Of the characters: read rightly; crisp and wrong, by each limit.")
    print("The solver alone; with the finish; and with the text atoms and the finish.")
    text = dg.load_dictionary("bundled:text-groups")
    for name, optics in {
        "defocus 4": lambda rng: Optics.defocus(4),
        "defocus 7": lambda rng: Optics.defocus(7),
        "defocus 11": lambda rng: Optics.defocus(11),
        "motion 35": lambda rng: Optics.motion(35, rng.uniform(0, 180)),
        "shake 40": lambda rng: Optics.shake(40, rng),
        "soft 4": lambda rng: Optics.of(dg.Blur.parse("gaussian:4").kernel),
    }.items():
        counts = np.zeros((3, 3), int)
        for seed in range(PLATES):
            rng = np.random.default_rng(seed)
            truth, blur = rng.integers(len(glyphs), size=COUNT), optics(rng)
            plate = np.pad(np.pad(np.hstack([glyphs[each] for each in truth]), 6, "edge"), RIM - 6, constant_values=0.3)
            camera = Camera(blur, noise=rng.uniform(3, 10) / 255, jpeg=int(rng.uniform(50, 90)))
            photo, _ = camera.shoot(ndimage.gaussian_filter(plate, 0.3), seed)
            start = RIM - camera.reach(plate.shape)
            kernel = blur.scaled(1 + 0.12 * (seed % 2)).kernel()  # every other kernel is too large
            for row, (finish, atoms) in enumerate(((False, None), (True, None), (True, text))):
                result = dg.deblur(photo, kernel, dictionary=atoms, settings={"finish": finish}).image
                cells = np.split(result[start : start + CELL[0], start : start + COUNT * CELL[1]], COUNT, 1)
                likeness = np.array([templates @ unit(cell) for cell in cells])
                wrong = likeness.argmax(1) != truth
                counts[row] += [(~wrong).sum(), *((wrong & (likeness.max(1) > limit)).sum() for limit in CRISP)]
        print(f"{name:11} of {PLATES * COUNT}: {counts[0]}  {counts[1]}  {counts[2]}", flush=True)
