"""OMP against SPAMS and scikit-learn, and K-SVD."""

import warnings

import numpy as np
from sklearn.linear_model import orthogonal_mp

import deblur_gui as dg
from deblur_gui.sparse.dictionary import unit_rows
from deblur_gui.sparse.learning.examples import photo
from deblur_gui.sparse.patches.grid import sample_patches, without_means
from deblur_gui.sparse.solvers.pursuit import omp
from deblur_gui.utils.parallel import thread_count
from tests.benchmarks.common import photos, timed


def pursuit(scenes):
    import spams

    rng = np.random.default_rng(0)
    signals = without_means(sample_patches(scenes, 8, 16_384, rng))
    signals += rng.normal(0, 2 / 255, signals.shape).astype(np.float32)
    for count in (1024, 20_000):
        atoms = unit_rows(dg.learn_dictionary([photo("astronaut")], atoms=count, size=8).atoms)
        for stop, tolerance in (("8 atoms", 0.0), ("to the noise", (1.15 * 8 * 5 / 255) ** 2)):
            ours = timed(omp, atoms, signals, 8, tolerance, repeats=3)[1]
            columns = np.asfortranarray(signals.T), np.asfortranarray(atoms.T)
            theirs = timed(spams.omp, *columns, L=8, eps=tolerance, numThreads=thread_count(), repeats=3)[1]
            print(f"OMP, 16,384 patches on {count:,} atoms, {stop}: ours {ours:.2f} s, SPAMS {theirs:.2f} s")
        with warnings.catch_warnings(action="ignore"):
            some = timed(orthogonal_mp, atoms.T, signals[:512].T, n_nonzero_coefs=8)[1]
        print(f"    scikit-learn, 8 atoms: {32 * some:.0f} s (32 times its time on 512 patches)")


def main(flags):
    scenes = photos(flags)
    pursuit(scenes)
    print(
        f"K-SVD, 1,024 atoms of 10 px, 50,000 patches, 12 rounds: {timed(dg.learn_dictionary, scenes, 'ksvd')[1]:.1f} s"
    )
