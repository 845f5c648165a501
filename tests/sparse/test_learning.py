import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.sparse.learning.examples import photo
from deblur_gui.sparse.learning.ksvd import ksvd
from tests.scenes import degrade, psnr, sharp

KINDS = ["patches", "dct", "ksvd", "structured"]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_seeded_and_can_denoise(kind):
    def learn(seed):
        return dg.learn_dictionary([sharp("motorcycle", 200)], kind, 512, 8, seed, rounds=3, samples=6000)

    dictionary = learn(0)
    assert np.array_equal(dictionary.atoms, learn(0).atoms)
    assert kind == "dct" or not np.array_equal(dictionary.atoms, learn(1).atoms)
    noisy, truth = degrade(sharp(size=80), [[1]], 0.08)
    for method in {"direct", "structured" if kind == "structured" else "direct"}:
        assert (
            psnr(dg.deblur(noisy, [[1]], method, noise=0.08, dictionary=dictionary).image, truth)
            > psnr(noisy, truth) + 4
        )


def test_ksvd_recovers_the_atoms_that_made_the_signals():
    rng = np.random.default_rng(0)
    atoms = rng.normal(size=(30, 20))
    atoms /= np.linalg.norm(atoms, axis=1, keepdims=True)
    signals = np.einsum("nk,nkp->np", rng.normal(size=(2000, 3)), atoms[rng.integers(30, size=(2000, 3))])
    *_, (_, learned, _) = ksvd(signals[:30] / np.linalg.norm(signals[:30], axis=1, keepdims=True), signals, 60, 3)
    assert np.mean(np.abs(atoms @ learned.T).max(1) > 0.98) >= 0.8


def test_ksvd_learned_from_the_noisy_image_denoises_better_than_the_dct():
    noisy, truth = degrade(sharp("brick", 200), [[1]], 20 / 255)
    dct, learned = (
        psnr(dg.deblur(noisy, [[1]], "direct", noise=20 / 255, dictionary=atoms).image, truth)
        for atoms in (
            dg.learn_dictionary([noisy], kind, 255, 8, noise=20 / 255, samples=20_000) for kind in ("dct", "ksvd")
        )
    )
    assert learned > dct + 0.5


def test_half_of_the_bricks_restores_the_other_half_better_than_an_unrelated_photo():
    brick, kernel = sharp("brick"), shapes.gaussian(1.6)
    blurred, truth = degrade(brick[256:, 150:350], kernel, 3 / 255)
    own, unrelated = (
        psnr(dg.deblur(blurred, kernel, "direct", noise=3 / 255, dictionary=atoms).image, truth)
        for atoms in (dg.learn_dictionary([image], atoms=8000, size=18) for image in (brick[:256], photo("astronaut")))
    )
    assert own > unrelated + 0.5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"images": []}, "nothing to learn"),
        ({"images": [np.ones((40, 40))]}, "flat"),
        ({"images": [np.ones((40, 40))], "kind": "ksvd"}, "flat"),
        ({"images": [], "kind": "wavelets"}, "choose from patches"),
        ({"images": [], "atoms": 200_000, "size": 64}, "too many"),
    ],
)
def test_what_cannot_be_learned_is_refused(arguments, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        dg.learn_dictionary(**arguments)
