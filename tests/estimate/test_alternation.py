"""The adaptive and coupled finders from end to end, and what all three of the papers' finders promise."""

import numpy as np
import pytest
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import padded
from deblur_gui.blur.model import SURE
from deblur_gui.estimate.contract import Search
from deblur_gui.estimate.papers import adaptive, coupled
from deblur_gui.estimate.papers.alternation import Turn, busiest_region
from tests.scenes import degrade, psnr, sharp

LEARNERS = ["adaptive", "coupled"]
QUICK = {"iterations": 2, "atoms": 64}
ALL = [("adaptive", QUICK), ("coupled", QUICK), ("union", {"candidates": "gaussian:1;gaussian:2"})]
STREAK = np.eye(7)[::-1] / 7


@pytest.mark.parametrize("finder", LEARNERS)
def test_a_streak_is_found_and_undone(finder):
    blurred, truth = degrade(sharp("coins", 120), STREAK, 0.002)
    blur = dg.find_blur(blurred, finder, 11, settings={"iterations": 8, "atoms": 200})
    assert np.minimum(padded(blur.kernel, (11, 11)), padded(STREAK, (11, 11))).sum() > 0.55
    assert blur.confidence > SURE
    assert psnr(blur.image, truth) > psnr(blurred, truth) + 3


@pytest.mark.parametrize("finder", LEARNERS)
def test_colour_is_restored_whole_while_one_region_is_shown(finder):
    blurred, _ = degrade(sharp("motorcycle", (90, 130), colour=True), shapes.motion(4, 30))
    reports = []
    blur = dg.find_blur(blurred, finder, 7, settings=QUICK | {"region": 64}, progress=lambda *r: reports.append(r))
    assert (blur.image.shape, blur.image.dtype) == (blurred.shape, np.float32)
    fractions = [fraction for _, fraction, _ in reports]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    shown = [each for _, _, each in reports if isinstance(each, Search) and each.curve]
    assert [len(each.curve) for each in shown] == list(range(1, len(shown) + 1))
    assert all(each.image.shape == each.region.shape == (64, 64) and each.curve_name for each in shown)
    assert not np.allclose(shown[0].dictionary.atoms, shown[-1].dictionary.atoms)


@pytest.mark.parametrize(("finder", "printed"), [("adaptive", adaptive.AS_PRINTED), ("coupled", coupled.AS_PRINTED)])
def test_as_printed_the_photo_is_explained_with_no_streak(finder, printed):
    """The reason that the docs give for the stall: the kernel gathers into a dot, and still fits the photo."""
    blurred, _ = degrade(sharp("coins", 80), STREAK, 0.002)
    shown = []
    settings = printed | {"iterations": 5, "atoms": 100}
    blur = dg.find_blur(blurred, finder, 11, settings=settings, progress=lambda *report: shown.append(report[2]))
    assert blur.kernel.max() > shapes.gaussian(1).max() > STREAK.max()
    assert (blur.kernel.min(), blur.kernel.sum()) == pytest.approx((0, 1), abs=1e-3)
    latent = [each for each in shown if each and each.curve][-1].image
    assert psnr(ndimage.convolve(latent, blur.kernel), blurred) > psnr(ndimage.convolve(blurred, STREAK), blurred)


def test_equation_7_rebuilds_the_latent_image_from_the_blurred_patches_own_codes():
    """So with the true kernel it is sharper than the photo, even when no deconvolved copy says anything new."""
    kernel = shapes.gaussian(1)
    blurred, truth = degrade(sharp("coins", 70), kernel, 0)
    turn = Turn(blurred, np.ones(blurred.shape, bool), kernel, 1.0, 0.0, 0.0, lambda: None)
    gains = {}
    for refit in (False, True):
        learner = adaptive._Learner(adaptive.Settings(**adaptive.AS_PRINTED | {"refit": refit}))
        gains[refit] = psnr(learner._rebuilt(blurred, turn), truth) - psnr(blurred, truth)
    assert gains[False] > 0.5 > gains[True]


def test_coupled_stops_once_the_gradients_settle():
    blurred, _ = degrade(sharp("coins", 64), shapes.gaussian(1.2))
    curves = []
    settings = {"edges": False, "coarse_to_fine": False, "iterations": 50, "atoms": 64, "tolerance": 0.01}
    dg.find_blur(blurred, "coupled", settings=settings, progress=lambda *r: r[2] and curves.append(r[2].curve))
    *earlier, last = max(curves, key=len)
    assert min(earlier) > 0.01 >= last


@pytest.mark.parametrize("finder", LEARNERS)
def test_noise_alone_leaves_it_unsure(finder):
    grain = np.random.default_rng(0).normal(0.5, 0.02, (64, 64))
    assert dg.find_blur(grain, finder, settings=QUICK).confidence < SURE


@pytest.mark.parametrize(("finder", "settings"), ALL)
def test_flat_tiny_and_nearly_empty_photos(finder, settings):
    flat = np.full((40, 40), 0.5, np.float32)
    blur = dg.find_blur(flat, finder, settings=settings)
    assert (blur.shape, blur.confidence) == ("none", 0)
    np.testing.assert_array_equal(blur.image, flat)
    with pytest.raises(dg.DeblurError):
        dg.find_blur(flat[:3], finder, settings=settings)
    flat[0, 0] = 1
    blur = dg.find_blur(flat, finder, settings=settings)
    assert np.isfinite([blur.image.sum(), blur.kernel.sum(), blur.confidence]).all()


@pytest.mark.parametrize(("finder", "settings"), ALL)
def test_cancelling(finder, settings):
    def cancel(stage, fraction, preview):
        if fraction > 0.6:
            raise dg.Cancelled

    with pytest.raises(dg.Cancelled):
        dg.find_blur(sharp("coins", 64), finder, settings=settings, progress=cancel)


def test_the_busiest_region_has_edges_of_every_direction():
    photo = np.full((300, 500), 0.4, np.float32)
    photo[:, :150] = np.arange(150) // 10 % 2 * 0.9
    photo[180:280, 350:450] = sharp("coins", 100)
    top, left, _, _ = busiest_region(photo, 100)
    assert abs(top - 180) < 25
    assert abs(left - 350) < 25
