import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from sklearn.linear_model import orthogonal_mp

import deblur_gui as dg
from deblur_gui.restore.inspect.inspection import explain_patch
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.sparse.solvers.groups import Shrinker
from deblur_gui.sparse.subsets import subset
from tests.scenes import LOPSIDED, sharp

ATOMS = np.random.default_rng(0).normal(size=(40, 10, 10))
DICTIONARY = dg.Dictionary.of(ATOMS)


def test_codes_agree_with_scikit_learn_at_the_places_given():
    image = sharp("coins", 24)
    code = dg.code_patches(image, DICTIONARY, LOPSIDED, stride=5, most_atoms=3)
    patches = np.array([image[y : y + code.size, x : x + code.size].ravel() for y, x in code.corners])
    blurred, _ = dg.blur_atoms(DICTIONARY, LOPSIDED)
    theirs = orthogonal_mp(blurred.T.astype(float), (patches - patches.mean(1, keepdims=True)).T, n_nonzero_coefs=3)
    assert code.coefficients.toarray() == pytest.approx(theirs.T, abs=1e-4)
    assert dg.stitch_patches(patches, code.corners) == pytest.approx(image, abs=1e-6)


def test_a_blurred_atom_is_its_clear_twin_convolved():
    blurred, clear = (each[7].reshape(6, 6) for each in dg.blur_atoms(DICTIONARY, LOPSIDED))
    assert ndimage.convolve(clear, LOPSIDED / LOPSIDED.sum())[2:4, 2:4] == pytest.approx(blurred[2:4, 2:4], abs=1e-5)


def test_coherence_is_the_largest_cosine():
    cosines = np.abs(np.corrcoef(ATOMS.reshape(40, -1)) - np.eye(40))
    assert dg.coherence(DICTIONARY) == pytest.approx(cosines.max(1), abs=1e-4)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: dg.Dictionary("ksvd", np.moveaxis(ATOMS, 0, 2)), "on the last axis"),
        (lambda: dg.Dictionary.of(np.ones((50, 60))), "square number"),
        (lambda: dg.Dictionary.of(ATOMS.reshape(40, -1), "columns"), "fits “rows”"),
        (lambda: dg.code_patches(np.ones((5, 5)), DICTIONARY), "smaller than one patch"),
        (lambda: dg.blur_atoms(DICTIONARY, LOPSIDED, size=8), "at most 6 px"),
        (lambda: dg.stitch_patches(np.ones((2, 16)), [[0, 0]]), "2 pairs"),
        (lambda: dg.score(np.ones((9, 9)), np.ones((9, 8)), np.ones((9, 9))), "one shape"),
    ],
)
def test_a_mistake_is_named(attempt, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        attempt()


def test_results_blurs_and_dictionaries_draw_themselves():
    def drawn(thing):
        return np.asarray(Image.open(io.BytesIO(thing._repr_png_())))

    assert drawn(dg.Result(np.full((8, 8), 0.6, np.float32), 0, 0)).mean() == 153
    assert drawn(DICTIONARY).std() > 30


@pytest.fixture(scope="module")
def half_flat():
    scene = np.hstack([np.tile(np.linspace(0.3, 0.6, 48)[:, None], 40), sharp("motorcycle", 48)])
    return dg.simulate(scene, LOPSIDED, 0.004).blurred


def test_with_one_group_a_busy_patch_uses_more_atoms_than_a_flat_one(half_flat):
    whole = dg.load_dictionary("bundled:groups")
    busiest = whole.variances.sum(1).argmax()
    alone = subset(whole, np.arange(len(whole)) // 64 == busiest)
    usage = dg.atom_usage(half_flat, LOPSIDED, dictionary=alone, noise=0.004)
    taken, across = np.bincount(usage.patches, minlength=len(usage.centres)), usage.centres[:, 1]
    assert set(usage.atoms // 64) == {busiest}
    assert taken[across > 48].mean() > 5 > 1 > taken[across < 24].mean()
    story = explain_patch(Restoration(half_flat, LOPSIDED, Options(noise=0.004, dictionary=alone)), (24, 60))
    assert story.used[np.abs(story.unshrunk[:-1]).argmax()]
    assert np.all(np.abs(story.unshrunk[story.used]) > 3 * story.noise)
    assert np.all(story.coefficients[story.used] != 0)


def test_switching_off_a_group_that_no_patch_ever_chose_changes_nothing(half_flat, monkeypatch):
    chosen, choose = set(), Shrinker.choose
    monkeypatch.setattr(Shrinker, "choose", lambda *given: chosen.update(groups := choose(*given)) or groups)
    whole, told = dg.load_dictionary("bundled:groups"), {"noise": 0.004, "linear": False}
    before = dg.deblur(half_flat, LOPSIDED, **told).image
    idle = min(set(range(len(whole.shares))) - chosen)
    rest = subset(whole, np.arange(len(whole)) // 64 != idle)
    assert np.array_equal(dg.deblur(half_flat, LOPSIDED, dictionary=rest, **told).image, before)
