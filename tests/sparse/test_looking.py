"""The atlas, blurred atoms, and dictionaries with atoms switched off."""

import numpy as np
import pytest
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.sparse.atlas import atlas
from deblur_gui.sparse.blurring import blur_whole
from deblur_gui.sparse.dictionary import Dictionary
from deblur_gui.sparse.measures import contrasts, orientations
from deblur_gui.sparse.subsets import subset
from tests.scenes import LOPSIDED, degrade, sharp


def waves(angles, cycles, side=12):
    y, x = np.mgrid[:side, :side]
    across = np.multiply.outer(np.sin(angles), x) + np.multiply.outer(np.cos(angles), y)
    return np.cos(2 * np.pi * cycles * across).astype(np.float32)


def test_the_atlas_holds_each_atom_once_with_like_ones_together():
    angles = np.random.default_rng(0).uniform(0, np.pi, 203)
    grid = atlas(Dictionary("ksvd", waves(angles, 0.2)), 1.5)
    assert sorted(grid[grid >= 0]) == list(range(203))
    laid = np.exp(2j * angles[grid[:-1]])
    for turn in (laid[1:] / laid[:-1], laid[:, 1:] / laid[:, :-1]):
        assert np.degrees(np.abs(np.angle(turn)).mean() / 2) < 12  # it is 45 by chance


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_atlas_of_very_few_atoms(count):
    grid = atlas(Dictionary("ksvd", waves(np.arange(count), 0.2)), 1.5)
    assert sorted(grid[grid >= 0]) == list(range(count))


@pytest.mark.parametrize("count", [5, 400])
def test_blurred_atoms_are_those_of_a_plain_convolution(count):
    atoms = np.random.default_rng(0).random((count, 12, 12), np.float32)
    assert np.allclose(blur_whole(atoms, LOPSIDED), ndimage.convolve(atoms, LOPSIDED[None], mode="reflect"), atol=1e-4)


def test_a_streak_spares_the_stripes_that_lie_along_it():
    atoms = waves(np.radians([0, 90]), 0.2, 30)
    assert orientations(atoms) == pytest.approx([0, 90], abs=1)
    left = contrasts(blur_whole(atoms, np.full((1, 5), 0.2))) / contrasts(atoms)
    assert left == pytest.approx([1, 0], abs=0.15)


def test_groups_with_atoms_off_restore_the_same_once_saved(tmp_path):
    whole = dg.learn_dictionary([sharp("coins", 100)], "structured", 3 * 64, 8, rounds=1, samples=2000)
    on = np.random.default_rng(0).random(len(whole)) > 0.3
    part = subset(whole, on)
    assert np.array_equal(part.atoms[on[part.numbers]], whole.atoms[part.numbers[on[part.numbers]]])
    assert not part.variances.ravel()[~on[part.numbers]].any()
    dg.save_dictionary(tmp_path / "part.npz", part)
    blurred = degrade(sharp("coins", 48), LOPSIDED, 0.004)[0]
    first, second, full = (
        dg.deblur(blurred, LOPSIDED, quality="fast", dictionary=each).image
        for each in (part, dg.load_dictionary(tmp_path / "part.npz"), whole)
    )
    assert np.abs(first - second).mean() < 0.1 * np.abs(first - full).mean()
