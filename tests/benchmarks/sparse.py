"""OMP against SPAMS and scikit-learn, K-SVD, and the direct method on text and on a texture."""

import warnings

import numpy as np
from sklearn.linear_model import orthogonal_mp

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.lab.samples import load_sample
from deblur_gui.parallel import thread_count
from deblur_gui.sparse.dictionary import unit_rows
from deblur_gui.sparse.examples import page, photo, specimen_lines
from deblur_gui.sparse.patches import sample_patches, without_means
from deblur_gui.sparse.pursuit import omp
from tests.benchmarks.common import photos, timed
from tests.scenes import degrade, psnr, sharp


def rms(image, truth):
    return 255 * 10 ** (-psnr(image, truth) / 20)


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

    kernel = shapes.gaussian(1.0)
    blurred, truth = degrade(load_sample("page")[0].pixels, kernel, 5 / 255)
    font = dg.learn_dictionary([page(specimen_lines(), 16)], size=12)
    result = dg.deblur(blurred, kernel, "direct", noise=5 / 255, dictionary=font)
    general = dg.deblur(blurred, kernel, noise=5 / 255).image
    print(f"Text, RMS: blurred {rms(blurred, truth):.1f}, structured {rms(general, truth):.1f}, ", end="")
    print(f"direct {rms(result.image, truth):.1f} in {result.seconds:.1f} s")

    brick, kernel = sharp("brick"), shapes.gaussian(1.6)
    blurred, truth = degrade(brick[256:], kernel, 3 / 255)
    general = dg.deblur(blurred, kernel, noise=3 / 255).image
    print(f"Brick, RMS: blurred {rms(blurred, truth):.2f}, structured {rms(general, truth):.2f}")
    for name, image, kind in (
        ("its raw patches", brick[:256], "patches"),
        ("its K-SVD", brick[:256], "ksvd"),
        ("a photo's patches", photo("astronaut"), "patches"),
    ):
        result = dg.deblur(
            blurred, kernel, "direct", noise=3 / 255, dictionary=dg.learn_dictionary([image], kind, size=18)
        )
        print(f"    direct with {name}: {rms(result.image, truth):.2f}")
