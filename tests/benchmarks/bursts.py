"""The gain of a merge beside two simpler ways, and its time and memory on large frames.

The peers are told where each frame lies. Fourier Burst Accumulation is that of Delbracio and Sapiro (2015).
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import fft, ndimage

import deblur_gui as dg
from deblur_gui.blur.kernels import padded
from deblur_gui.lab.metrics import score
from tests.benchmarks.common import photos, timed
from tests.benchmarks.waiting import PROGRAM, shoot
from tests.scenes import degrade

COUNTS = 1, 2, 4, 8


def accumulated(frames, power=11):
    spectra = fft.fft2(np.pad(np.array(frames, float), ((0, 0), (32, 32), (32, 32)), "symmetric"))
    weights = ndimage.gaussian_filter(np.abs(spectra), (0, 3, 3), mode="wrap") ** power
    return fft.ifft2((weights * spectra).sum(0) / weights.sum(0)).real[32:-32, 32:-32]


def gains(scenes):
    ways = {
        "merge": lambda frames: dg.merge(frames).image,
        "align and average": lambda frames: np.mean(frames, 0),
        "Fourier Burst Accumulation": accumulated,
    }
    table = np.zeros((len(ways), len(COUNTS)))
    for number, scene in enumerate(scenes):
        kernels = [padded(dg.Blur.parse(f"shake:21,{8 * number + n}").kernel, (41, 41)) for n in range(max(COUNTS))]
        frames, truths = zip(*(degrade(scene[:400, :400], k, 0.01, n) for n, k in enumerate(kernels)), strict=True)
        for row, column in np.ndindex(table.shape):
            image = list(ways.values())[row](frames[: COUNTS[column]])
            table[row, column] += score(image, truths[0], frames[0], True).isnr / len(scenes)
    print(f"{'dB over the first frame':28}", *(f"{count:5}" for count in COUNTS))
    for name, row in zip(ways, table, strict=True):
        print(f"{name:28}", *(f"{each:5.1f}" for each in row), flush=True)


def main(flags):
    gains(photos(flags))
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{number}.jpg" for number in range(8)]
        for number, path in enumerate(paths):
            shoot(0.9 * photos(flags, colour=True)[0], 3000, 4000, 30, 3, path, number)
        for words in (["run", paths[0]], ["merge", *paths[:2]], ["merge", *paths]):
            command = [sys.executable, "-c", PROGRAM, *words, "--overwrite"]
            said, seconds = timed(subprocess.check_output, command, text=True)
            peak = int(said.split("VmHWM:")[1].split()[0]) / 2**20
            print(f"{words[0]:6}{len(words) - 1} of 12 megapixels: {seconds:.0f} s, {peak:.2f} GiB", flush=True)
