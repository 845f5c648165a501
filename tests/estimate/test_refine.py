"""Refining a kernel that is roughly right."""

import numpy as np
import pytest
from scipy import signal

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import rescaled, spread
from tests.scenes import LOPSIDED, degrade, sharp


def correlation(kernel, truth):
    return signal.correlate(kernel, truth).max() / np.linalg.norm(kernel) / np.linalg.norm(truth)


@pytest.mark.parametrize("scale", [0.8, 1.2])
def test_a_kernel_of_the_wrong_size_comes_closer(scale):
    truth = shapes.shake(17, 2)
    rough = rescaled(truth, scale)
    refined = dg.refine_kernel(degrade(sharp("coins"), truth)[0], rough)
    assert refined.sum() == pytest.approx(1)
    assert 1 - correlation(refined, truth) < 0.6 * (1 - correlation(rough, truth))


def test_a_trail_that_lacks_its_end_gets_it_back():
    truth = shapes.motion(31, 20)
    truth[:, -10:] *= 0.3
    truth /= truth.sum()
    rough = truth * (np.arange(truth.shape[1]) < truth.shape[1] - 10)
    refined = dg.refine_kernel(degrade(sharp("motorcycle", 260), truth)[0], rough)
    assert spread(refined) == pytest.approx(spread(truth), rel=0.07)
    assert spread(rough) < 0.85 * spread(truth)


def test_a_disc_stays_a_disc():
    truth = shapes.defocus(5)
    assert correlation(dg.refine_kernel(degrade(sharp("motorcycle", 220), truth)[0], truth), truth) > 0.9


@pytest.mark.parametrize("image", [np.zeros((60, 60)), np.eye(8)])
def test_a_photo_that_says_nothing_leaves_the_kernel(image):
    np.testing.assert_allclose(dg.refine_kernel(image, LOPSIDED), LOPSIDED, atol=1e-6)


@pytest.mark.parametrize(
    ("image", "kernel"),
    [(np.eye(40), np.zeros((3, 3))), (np.eye(8), np.ones((9, 9))), (np.full((40, 40), np.nan), LOPSIDED)],
)
def test_bad_input_is_refused(image, kernel):
    with pytest.raises(dg.DeblurError):
        dg.refine_kernel(image, kernel)
