"""The judge's reliability, on scenes and seeds that it was not trained on.

Every candidate of each simulated photo is undone. In each band of confidence, the share that helped should match it.
"""

import numpy as np

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.finders.one_click import judge
from deblur_gui.lab.optics import Optics
from deblur_gui.parallel import each
from tests.benchmarks.common import photos
from tests.scenes import sharp
from training import shots
from training.cases import gains

CASES, SIDE = 27, 300
BANDS = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01)


def outcomes(scene, seed):
    """The finder's answer, and for it and each alternative: the confidence, the gain, and whether it harmed."""
    rng = np.random.default_rng([99, seed])
    optics = shots.random_optics(rng, 45) if seed % 9 else Optics.of(shapes.gaussian(0.4))
    camera = shots.harsh_camera(rng, optics, SIDE) if seed % 2 else shots.kind_camera(rng, optics)
    top, left = (rng.integers(max(side - SIDE, 1)) for side in scene.shape)
    photo, truth = camera.shoot(scene[top : top + SIDE, left : left + SIDE], seed)
    blur, rows = dg.find_blur(photo), []
    for candidate in (blur, *blur.alternatives)[blur.shape == "none" :]:
        gain, ssim = gains(photo, truth, dg.deblur(photo, candidate.kernel).image, max(optics.kernel().shape) // 2 + 2)
        rows.append((candidate.confidence, gain, gain < judge.HARM or ssim < judge.SSIM_HARM))
    return blur, bool(seed % 9), rows


def main(flags):
    scenes = photos(flags) + ([] if flags.photos else [sharp("brick")])
    cases = each(lambda seed: outcomes(scenes[seed // 2 % len(scenes)], seed), range(CASES))
    confidence, gain, harmed = np.array([row for *_, rows in cases for row in rows]).T
    bands, helped = np.digitize(confidence, BANDS), (gain >= judge.HELP) & (harmed == 0)
    for band in np.unique(bands):
        chosen = bands == band
        print(f"Confidence {confidence[chosen].mean():.2f}: {helped[chosen].mean():4.0%} helped, of {chosen.sum()}")
    taken = np.array([rows[0] for blur, _, rows in cases if blur.shape != "none"])
    left = [blur for blur, is_blurred, _ in cases if is_blurred and blur.shape == "none"]
    changed = sum(blur.shape != "none" for blur, is_blurred, _ in cases if not is_blurred)
    print(f"Of {CASES} photos, {len(taken)} gained {taken[:, 1].mean():.1f} dB; {taken[:, 2].sum():.0f} harmed.")
    print(f"{len(left)} blurred ones were left, {sum(blur.confidence >= 0.5 for blur in left)} of them called sharp.")
    print(f"{changed} of {len(range(0, CASES, 9))} sharp ones were changed.")
