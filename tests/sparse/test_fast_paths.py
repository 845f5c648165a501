"""Each fast path against a plain version of the same thing."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from deblur_gui.sparse.dictionary import Dictionary, blur_atoms
from deblur_gui.sparse.measures import frequencies, nearest_likeness, orientations
from deblur_gui.sparse.patches import matching, similar
from deblur_gui.sparse.patches.grid import Grid, smooth_window
from deblur_gui.sparse.patches.layers import Layers
from deblur_gui.sparse.solvers import groups as groups_module
from deblur_gui.sparse.solvers.groups import Chooser, Mixture, Shrinker
from deblur_gui.sparse.storage import bundled
from deblur_gui.utils.arrays import numbered
from tests.scenes import LOPSIDED, sharp


def plain_covariance(dictionary, group):
    atoms = dictionary.atoms.reshape(-1, 64, 64)[group].astype(float)
    return atoms.T @ np.diag(dictionary.variances[group]) @ atoms


@pytest.mark.parametrize("knee", [1, 2])
def test_layers_shrink_and_stitch_as_one_patch_at_a_time_does(knee):
    rng = np.random.default_rng(0)
    canvas = (sharp("coins", (32, 40)) + rng.normal(0, 0.05, (32, 40))).astype(np.float32)
    dictionary, layers = bundled("groups"), Layers(canvas.shape, 8, 4, 4)
    shrinker = Shrinker(dictionary, 0.05, 16, knee=knee)
    patches = layers.cut(canvas)
    groups = shrinker.shrink(patches)

    total, weight = np.zeros((2, *canvas.shape))
    for (top, left), group in zip(layers.corners, groups, strict=True):
        place = np.ix_(np.arange(top, top + 8) % 32, np.arange(left, left + 8) % 40)
        patch, covariance = canvas[place].ravel(), plain_covariance(dictionary, group)
        ratio = np.linalg.matrix_power(covariance / 0.05**2, knee)
        clean = ratio @ np.linalg.solve(ratio + np.eye(64), patch - patch.mean()) + patch.mean()
        share = shrinker.trust[group] * np.outer(shrinker.window, shrinker.window)
        total[place] += share * clean.reshape(8, 8)
        weight[place] += share
    assert layers.stitch(patches, shrinker.trust[groups], shrinker.window) == pytest.approx(total / weight, abs=1e-3)


def test_the_chooser_picks_the_likeliest_gaussian():
    dictionary, groups, sigma = bundled("groups"), list(range(0, 192, 12)), 0.02
    patches = Grid((120, 120), 8, 6).cut(sharp("motorcycle", 120))
    patches = patches + np.random.default_rng(0).normal(0, sigma, patches.shape).astype(np.float32)
    patches -= patches.mean(1, keepdims=True)
    likelihoods = [
        stats.multivariate_normal(cov=plain_covariance(dictionary, group) + sigma**2 * np.eye(64)).logpdf(patches)
        + np.log(dictionary.shares[group])
        for group in groups
    ]
    mixture = Mixture(dictionary.atoms.reshape(-1, 64, 64), dictionary.variances, dictionary.shares)[groups]
    chosen = Chooser(mixture, sigma**2, 62)(patches, (patches**2).sum(1))
    assert np.mean(chosen == np.argmax(likelihoods, 0)) > 0.97


@pytest.mark.parametrize(("side", "steadying"), [(6, 0), (7, 0.5)])
def test_a_strip_of_similar_patches_is_filtered_as_by_plain_loops(side, steadying):
    rng = np.random.default_rng(1)
    block, reach, count = matching.BLOCK, matching.REACH, matching.NEIGHBOURS
    span = block - matching.STRIDE + 2 * reach + side
    pilot = rng.random((span, span + block), np.float32)
    noisy = pilot + rng.normal(0, 0.1, pilot.shape).astype(np.float32)
    expected = np.zeros((2, *pilot.shape))
    for left in (0, block):
        places = [
            np.s_[y : y + side, left + x : left + x + side] for y, x in np.ndindex(span - side + 1, span - side + 1)
        ]
        for y, x in np.ndindex(3, 3):
            seeker = pilot[reach + y * matching.STRIDE :, left + reach + x * matching.STRIDE :][:side, :side]
            nearest = sorted(places, key=lambda place, seeker=seeker: ((pilot[place] - seeker) ** 2).sum())[:count]
            covariance = np.cov([pilot[place].ravel() for place in nearest], rowvar=False, bias=True)
            wiener = covariance @ np.linalg.inv(covariance + 0.01 * np.eye(side**2))
            mean = np.mean([steadying * pilot[place] + (1 - steadying) * noisy[place] for place in nearest], 0)
            trust = (1 + np.trace(wiener)) ** -0.5
            for place in nearest:
                expected[0][place] += trust * (mean + (wiener @ (noisy[place] - mean).ravel()).reshape(side, side))
                expected[1][place] += trust
    assert similar.filter_strip(noisy, pilot, 0.1, side, steadying) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("sigma", [1e-5, 1e-3])
def test_similar_patches_of_black_and_white_come_back_as_they_were_when_there_is_no_noise(sigma):
    bars = (np.indices((40, 50)).sum(0) % 10 < 4).astype(np.float32)
    *_, (_, filtered) = similar.filter_similar(bars, bars, sigma, 8, phase=3)
    assert filtered == pytest.approx(bars, abs=2e-3)


@given(st.integers(6, 20), st.integers(6, 20), st.integers(2, 6), st.integers(1, 2))
def test_every_way_of_stitching_undoes_cutting(height, width, side, stride):
    image, grid = np.random.default_rng(0).random((height, width), np.float32), Grid((height, width), side, stride)
    patches = grid.cut(image)
    trust = np.linspace(0.1, 1, len(patches))
    for stitched in (
        grid.average(patches, trust),
        grid.average(patches, window=smooth_window(side)),
        grid.median(patches),
    ):
        assert stitched == pytest.approx(image, abs=1e-6)


def test_the_median_ignores_one_bad_patch():
    grid = Grid((9, 9), 3)
    patches = np.ones((49, 9))
    patches[24] = 100
    assert (grid.median(patches) == 1).all()
    assert grid.average(patches)[4, 4] == 12


def test_a_blurred_atom_is_its_clear_twin_convolved():
    atoms = np.random.default_rng(0).random((5, 10, 10), np.float32)
    twins = blur_atoms(Dictionary("patches", atoms), LOPSIDED, 8)
    for atom, clear, blurred in zip(atoms, twins.clear, twins.blurred, strict=True):
        soft = signal.convolve2d(atom, LOPSIDED, "valid")
        length = np.linalg.norm(soft - soft.mean())
        assert blurred * length + soft.mean() == pytest.approx(soft.ravel(), abs=1e-5)
        assert clear * length + soft.mean() == pytest.approx(atom[2:8, 2:8].ravel(), abs=1e-5)


def test_coherence_by_blocks_is_that_of_the_whole_gram_matrix():
    atoms = np.random.default_rng(0).random((1300, 5, 5), np.float32)
    gram = np.abs(np.corrcoef(atoms.reshape(1300, -1))) - np.eye(1300)
    assert nearest_likeness(atoms) == pytest.approx(gram.max(1), abs=1e-5)


def test_stripes_have_their_frequency_and_orientation():
    down, across = np.indices((16, 16))
    stripes = np.sin(np.pi / 4 * np.array([down, down + across, across]))
    assert orientations(stripes) == pytest.approx([0, 45, 90], abs=1)
    assert frequencies(stripes) == pytest.approx([1 / 8, 2**0.5 / 8, 1 / 8], abs=1e-3)


@pytest.mark.parametrize("sigma", [0.02, 0.1])
def test_faint_patches_that_skip_most_groups_choose_as_if_they_had_tried_them_all(monkeypatch, sigma):
    patches = Grid((200, 200), 8, 2).cut(sharp("chelsea", 200))
    patches += np.random.default_rng(0).normal(0, sigma / 3, patches.shape).astype(np.float32)
    chosen = {}
    for leeway in (0, 1, groups_module._LEEWAY):
        monkeypatch.setattr(groups_module, "_LEEWAY", leeway)
        chosen[leeway] = Shrinker(bundled("groups"), sigma, 16).choose(patches)
    everything, exact, shipped = chosen.values()
    assert np.mean(exact == everything) > 0.999
    assert np.mean(shipped == everything) > 0.99


@given(st.lists(st.integers(1, 5000), min_size=1, max_size=300, unique=True))
def test_numbered_costs_sort_as_the_costs_do(costs):
    keys, mask = numbered(np.array([costs], np.float32), 1)
    assert np.array_equal(np.sort(keys[0]) & mask, np.argsort(costs))
