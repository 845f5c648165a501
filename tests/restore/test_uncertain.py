import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.blur.doubt import spectral_doubt
from deblur_gui.blur.kernels import rescaled, transfer
from deblur_gui.restore.inspect.matches import correspondences
from deblur_gui.restore.options import Options
from deblur_gui.restore.papers import uncertain
from deblur_gui.restore.papers.consensus import CELL, Matcher, kernel_peaks, search_offsets
from deblur_gui.restore.papers.nonlocal_prior import learn_prior
from deblur_gui.restore.papers.patch_prior import PatchMatcher, learn_patch_prior, near_maximum_taps
from deblur_gui.restore.restoration import Restoration
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, degrade, psnr, sharp

NO_DOUBT = {"doubt": 0, "rematch": False}


def finished(work):
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def test_pruning_removes_the_false_match_that_two_peaks_make():
    """The paper's figure: a letter's second copy looks just like the letter, but has no second copy of its own."""
    scene, letter = np.zeros((100, 100)), np.random.default_rng(0).random((6, 6))
    scene[43:49, 31:37] = scene[55:61, 31:37] = letter
    kernel = np.zeros((1, 13))
    kernel[0, [0, 12]] = 0.5
    blurred = ndimage.convolve(scene, kernel).astype(np.float32)
    restoration = Restoration(blurred, kernel, Options("uncertain", noise=0.002))
    matches = correspondences(restoration, (45, 27))
    assert matches.corner == (42, 24)
    assert sorted((matches.before - matches.corner).tolist()) == [[0, 12], [12, 0]]
    assert (matches.after - matches.corner).tolist() == [[12, 0]]


def test_as_printed_a_match_may_lie_anywhere_and_must_hold_at_every_high_tap():
    scene, letter = np.zeros((100, 100)), np.random.default_rng(0).random((6, 6))
    scene[13:19, 31:37] = scene[80:86, 70:76] = letter
    kernel = np.zeros((1, 13))
    kernel[0, [0, 12]] = 0.5
    options = Options("uncertain", noise=0.002, settings=uncertain.AS_PRINTED)
    matches = correspondences(Restoration(ndimage.convolve(scene, kernel), kernel, options), (16, 28))
    assert sorted((matches.before - matches.corner).tolist()) == [[0, 12], [67, 39], [67, 51]]
    assert (matches.after - matches.corner).tolist() == [[67, 39]]
    assert len(near_maximum_taps(np.ones((1, 9)), 0.5)) == 9


def test_the_printed_prior_is_that_of_comparing_every_pair_of_patches():
    """Equations 4 to 6, written out: each patch less the mean of all within the tolerance, itself and atoms too."""
    rng = np.random.default_rng(0)
    blurred = (np.tile(rng.random((5, 6)), (4, 3)) + rng.normal(0, 0.002, (20, 18))).astype(np.float32)
    image, nudge = rng.random((2, 20, 18))
    seen, clear_atoms = sliding_window_view(blurred, (8, 8)).reshape(-1, 64), rng.random((3, 64))
    alike = ((seen[:, None] - np.vstack([seen, seen[:3]])) ** 2).mean(2) <= 1e-4

    def cost(latent):
        patches = sliding_window_view(latent, (8, 8)).reshape(-1, 64)
        return np.sum((patches - alike @ np.vstack([patches, clear_atoms]) / alike.sum(1)[:, None]) ** 2) / 2 / 64

    prior = finished(learn_patch_prior(PatchMatcher(blurred, 1e-4, np.zeros((1, 2), int), seen[:3]), clear_atoms))
    slope = (cost(image + nudge) - cost(image - nudge)) / 2
    assert np.vdot(finished(prior.gradient(image)), nudge) == pytest.approx(slope, rel=1e-3)


def test_the_matches_shown_are_those_that_the_solver_uses():
    blurred, _ = degrade(sharp("chelsea", 120), LOPSIDED)
    restoration = Restoration(blurred, LOPSIDED, Options("uncertain"))
    matcher = uncertain.matcher_for(restoration.solving.problem)
    prior = finished(learn_prior(matcher, restoration.solving.image))
    for cell in [(0, 0), (14, 20), (28, 3), (25, 25)]:
        matches = correspondences(restoration, tuple(CELL * np.array(cell) + matcher.peaks[0]))
        np.testing.assert_array_equal(matches.after - matches.corner, prior.offsets[prior.shares[:, *cell] > 0])
    with pytest.raises(dg.DeblurError, match="uncertain"):
        correspondences(Restoration(blurred, LOPSIDED, Options("tv")), (0, 0))


def test_peaks_are_the_kernels_highest_separate_taps():
    assert kernel_peaks(LOPSIDED, 0.5).tolist() == [[0, 0], [-2, 2], [2, 0]]
    assert kernel_peaks(np.ones((1, 1)), 0.5).tolist() == [[0, 0]]


def test_the_priors_gradient_is_that_of_a_convex_form_which_spares_a_flat_image():
    rng = np.random.default_rng(0)
    prior = finished(learn_prior(Matcher(search_offsets(5, 3), 0.01), sharp("coins", (30, 27))))
    one, other = rng.random((2, 30, 27))
    assert np.vdot(finished(prior.gradient(one)), other) == pytest.approx(np.vdot(one, finished(prior.gradient(other))))
    assert np.vdot(finished(prior.gradient(one)), one) > 0
    np.testing.assert_allclose(finished(prior.gradient(np.ones((30, 27)))), 0, atol=1e-5)


def test_doubt_matches_the_scatter_of_simulated_kernels_in_order_of_size():
    kernel, rng = shapes.shake(9, 1), np.random.default_rng(0)
    drawn = [rescaled(kernel * rng.lognormal(0, 0.035, kernel.shape), rng.normal(1, 0.05)) for _ in range(100)]
    scatter = np.var([transfer(each, (32, 32)) for each in drawn], axis=0)
    doubt = spectral_doubt(kernel, (32, 32), 0.05)
    assert doubt[0, 0] == pytest.approx(0, abs=1e-8)
    assert 0.3 < np.median(doubt[1:] / scatter[1:]) < 3


def test_on_a_wall_a_rough_kernel_does_less_harm_through_the_doubt_or_through_the_printed_matches():
    kernel = shapes.shake(11, 2)
    blurred, truth = degrade(sharp("brick", 120), kernel, 0.004)

    def score(method, settings=None):
        return psnr(dg.deblur(blurred, rescaled(kernel, 1.12), method, settings=settings).image, truth)

    assert score("uncertain") > max(score("tv") + 0.5, score("uncertain", NO_DOUBT))
    unmatched = score("uncertain", uncertain.AS_PRINTED | {"matching": "off"})
    assert score("uncertain", uncertain.AS_PRINTED) > max(unmatched + 0.3, psnr(blurred, truth) + 2)


def test_the_sparse_error_absorbs_dead_pixels():
    blurred, truth = degrade(sharp("chelsea", 96), LOPSIDED)
    blurred[5::17, 7::13] = 0
    robust, plain = (
        psnr(dg.deblur(blurred, LOPSIDED, "uncertain", noise=0.005, settings=NO_DOUBT | more).image, truth)
        for more in ({}, {"outlier": 100})
    )
    assert robust > plain + 2


def test_colour_and_a_part_that_matches_the_whole():
    blurred, truth = degrade(sharp("motorcycle", 140, colour=True), LOPSIDED)
    restoration, part = Restoration(blurred, LOPSIDED, Options("uncertain", "fast")), Region(90, 85, 120, 125)
    whole = restoration.run().image
    assert psnr(whole, truth) > psnr(blurred, truth) + 2
    assert np.abs(restoration.run(region=part).image - whole[part.slices]).mean() < 0.003


@pytest.mark.parametrize(("shape", "kernel"), [((1, 1), np.ones((1, 1))), ((5, 9), LOPSIDED), ((50, 47), np.eye(40))])
def test_flat_and_tiny_photos_and_wide_kernels(shape, kernel):
    result = dg.deblur(np.full(shape, 0.5), kernel, "uncertain", "fast", noise=0.01)
    np.testing.assert_allclose(result.image, 0.5, atol=0.01)
