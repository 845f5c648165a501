import numpy as np
import pytest
from scipy import ndimage, optimize

from deblur_gui.blur.kernels import padded, point
from deblur_gui.estimate.papers import kernel_steps
from deblur_gui.estimate.photo.pyramid import slopes_of
from tests.scenes import LOPSIDED, degrade, sharp

STEPS = [kernel_steps.tikhonov, kernel_steps.l1, kernel_steps.irls]
START = padded(point(), (7, 7))


@pytest.mark.parametrize("step", STEPS)
def test_each_step_recovers_a_lopsided_kernel_from_a_true_pair(step):
    blurred, truth = degrade(sharp("coins", 128), LOPSIDED, 0.002)
    kernel = START
    for _ in range(4):  # the frame's edge is filled in from the previous kernel
        kernel = kernel_steps.constrained(step(kernel_steps.Fit(slopes_of(truth), slopes_of(blurred), kernel), 1e-3))
    np.testing.assert_allclose(kernel, padded(LOPSIDED, (7, 7)), atol=0.004)


@pytest.mark.parametrize(("step", "slack"), list(zip(STEPS, [1e-6, 1e-6, 0.02], strict=True)))
def test_each_step_minimises_its_own_objective(step, slack):
    rng, weight = np.random.default_rng(0), 30.0
    latent = np.pad(rng.normal(size=(20, 20)), 8)
    observed = ndimage.convolve(latent, LOPSIDED)
    design = np.stack([ndimage.convolve(latent, tap.reshape(7, 7)).ravel() for tap in np.eye(49)], 1)
    gram, target = design.T @ design, design.T @ observed.ravel()
    if step is kernel_steps.tikhonov:
        expected = np.linalg.solve(gram + weight * np.eye(49), target)
    else:
        root = np.linalg.cholesky(gram)
        expected = optimize.nnls(root.T, np.linalg.solve(root, target - weight / 2))[0]
    found = step(kernel_steps.Fit(latent[None], observed[None], START), weight)
    np.testing.assert_allclose(found.ravel(), expected, atol=slack)


def test_untrusted_pixels_have_no_say():
    blurred, truth = degrade(sharp("coins", 96), LOPSIDED, 0)
    trusted = np.ones(blurred.shape, bool)
    blurred[30:50, 30:50], trusted[28:52, 28:52] = 9, False
    fit = kernel_steps.Fit(slopes_of(truth), slopes_of(blurred), LOPSIDED, trusted)
    np.testing.assert_allclose(kernel_steps.tikhonov(fit, 0), LOPSIDED, atol=0.002)


def test_constraints_drop_negative_faint_and_stray_taps():
    kernel = np.zeros((7, 7))
    kernel[3, 2:6], kernel[0, 0], kernel[6, 6] = [1, 3, 0.05, 0], 0.2, -1
    expected = np.zeros((7, 7))
    expected[3, 2:4] = 0.25, 0.75
    np.testing.assert_allclose(kernel_steps.constrained(kernel, 0.04, 0.1), expected)
    np.testing.assert_array_equal(kernel_steps.constrained(-np.ones((7, 7))), START)
