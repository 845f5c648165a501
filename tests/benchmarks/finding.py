"""One click on colour photos, with noise of 1 grey level and JPEG at quality 90."""

import numpy as np

import deblur_gui as dg
from deblur_gui.lab.metrics import score
from deblur_gui.lab.simulation.trial import simulate
from tests.benchmarks.common import enlarged, photos, timed

BLURS = ["motion:21,60", "defocus:6", "gaussian:2.5", "shake:17,11", "shake:35,12"]


def main(flags):
    scenes = photos(flags, colour=True)
    for spec in BLURS:
        blur, gains = dg.Blur.parse(spec), []
        for scene in scenes:
            trial = simulate(scene[:1000, :1000], blur.kernel, 1 / 255, jpeg=90)
            kernels = dg.find_blur(trial.blurred).kernel, blur.kernel
            gains.append(
                [score(dg.deblur(trial.blurred, each).image, trial.truth, trial.blurred, True).isnr for each in kernels]
            )
        found, known = np.mean(gains, 0)
        print(
            f"{spec:14} ISNR {found:5.2f} dB (worst {np.min(gains, 0)[0]:5.2f}); with the true kernel {known:5.2f}",
            flush=True,
        )
    for spec in (BLURS[0], BLURS[-1]):
        for height, width in ((820, 1220), (4000, 6000)):
            photo = simulate(enlarged(scenes[0], height, width), dg.Blur.parse(spec).kernel, 1 / 255, jpeg=90).blurred
            print(
                f"Finding {spec} on {height * width / 1e6:.0f} megapixels: {timed(dg.find_blur, photo)[1]:.1f} s",
                flush=True,
            )
