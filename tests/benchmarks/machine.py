"""The float32 matrix rate, and how near the hot loops come to it."""

import platform

import numpy as np

from deblur_gui.sparse.dictionary import unit_rows
from deblur_gui.sparse.patches.grid import sample_patches, without_means
from deblur_gui.sparse.solvers.groups import Shrinker
from deblur_gui.sparse.solvers.pursuit import omp
from deblur_gui.sparse.storage import bundled
from deblur_gui.utils.parallel import serial_blas, thread_count
from tests.benchmarks.common import photos, timed


def main(flags):
    rng = np.random.default_rng(0)
    square = rng.random((2048, 2048), np.float32)
    with serial_blas():
        rate = 2 * 2048**3 / timed(np.matmul, square, square, repeats=5)[1] / 1e9
    print(f"{platform.machine()}, {thread_count()} threads, NumPy {np.__version__}: {rate:.0f} GFLOP/s a core")

    patches = without_means(sample_patches(photos(flags), 8, 30_000, rng))
    atoms, signals = unit_rows(patches[:20_000]), patches[-8192:]
    codes, seconds = timed(omp, atoms, signals, 4, repeats=2)
    reached = 2 * atoms.size * codes.counts.sum() / seconds / 1e9 / thread_count()
    print(f"OMP on 20,000 atoms: {reached:.0f} GFLOP/s a core ({reached / rate:.0%})")

    shrinker, patches = Shrinker(bundled("groups"), 12 / 255, 16), patches[:10_000]
    with serial_blas():
        seconds = timed(lambda: shrinker.shrink(patches.copy()), repeats=20)[1]
    print(f"Choosing groups and shrinking: {1e6 * seconds / len(patches):.2f} microseconds a patch on a core")
