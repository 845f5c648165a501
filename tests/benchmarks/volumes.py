"""The 3-D solvers beside scikit-image's Richardson-Lucy, which gets a padded copy and its best number of steps."""

import multiprocessing
from pathlib import Path

import numpy as np
from skimage import restoration

import deblur_gui as dg
from tests.benchmarks.common import timed
from tests.volumes import KINDS, bell, gain, recorded, specimen

PSF, STEPS, LARGE = bell(2.5, 1.4), (10, 20, 40, 80), (100, 700, 700)
METHODS = "richardson-lucy", "structured"


def case(kind):
    truth = 400 * specimen(kind, (50, 70, 70), 100) + 3
    return recorded(truth, PSF), truth


def peer(seen, steps):
    padded = np.pad(seen, 8, "symmetric").astype(np.float32)
    return restoration.richardson_lucy(padded, PSF, steps, clip=False)[8:-8, 8:-8, 8:-8]


def large(method):
    """The membranes, mirrored to the full size. The peer's time is that of two steps."""
    seen, truth = case(KINDS[0])
    seen = np.pad(seen, [(0, side - own) for side, own in zip(LARGE, seen.shape, strict=True)], "symmetric")
    if method not in METHODS:
        return timed(peer, seen, 2)[1] / 2
    result, seconds = timed(dg.deblur_stack, seen, PSF, method, axes="ZYX")
    corner = tuple(map(slice, truth.shape))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**20
    return f"{method}: {gain(result.stack.values[corner], seen[corner], truth):.1f} dB, {seconds:.0f} s, {peak:.2f} GiB"


def main(flags):
    best = {}
    for kind in KINDS:
        seen, truth = case(kind)
        score, best[kind] = max((gain(peer(seen, steps), seen, truth), steps) for steps in STEPS)
        ours = (
            f"{each} {gain(dg.deblur_stack(seen, PSF, each, axes='ZYX').stack.values, seen, truth):.1f}"
            for each in METHODS
        )
        print(f"{kind:10} the peer {score:.1f} dB in {best[kind]} steps;", ", ".join(ours), flush=True)
    for method in (*METHODS, "peer"):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            said = pool.apply(large, (method,))
        print("100 × 700 × 700,", said if method in METHODS else f"the peer: {said * best[KINDS[0]]:.0f} s", flush=True)
