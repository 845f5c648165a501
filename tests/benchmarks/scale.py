"""Time and peak memory on large photos, each in its own process. The peak includes the photo and the result."""

import multiprocessing
import sys
from pathlib import Path

import deblur_gui as dg
from tests.benchmarks.common import enlarged, photos, timed
from tests.scenes import degrade


def measure(scene, height, width, quality):
    kernel = dg.Blur.parse("motion:21,30").kernel
    photo = enlarged(degrade(scene[:1000, :1000], kernel, 0.01)[0].clip(0, 1), height, width)
    seconds = timed(dg.deblur, photo, kernel, quality=quality, noise=0.01)[1]
    if sys.platform != "linux":
        return seconds, float("nan")
    return seconds, int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20


def main(flags):
    small, large = (1265, 1897), (4000, 6000)
    runs = [(small, False), (small, True), (large, True)]
    for quality, sizes in (("fast", runs), ("standard", runs), ("best", runs[:2])):
        for (height, width), colour in sizes:
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                seconds, peak = pool.apply(measure, (photos(flags, colour)[0], height, width, quality))
            kind = "colour" if colour else "grey"
            print(
                f"{quality:9}{height * width / 1e6:5.1f} megapixels, {kind:7}{seconds:6.1f} s {peak:5.2f} GiB",
                flush=True,
            )
