"""The canvas's margin, against a dense solve that leaves the unobserved pixels out."""

import numpy as np
import pytest
from scipy import ndimage

from deblur_gui.blur import shapes
from deblur_gui.blur.canvas import Canvas
from deblur_gui.blur.kernels import as_kernel, trimmed
from tests.scenes import LOPSIDED, degrade, sharp

PENALTY = 0.02


def dense_answer(canvas, kernel, target):
    impulses = np.eye(target.size).reshape(-1, *target.shape)
    blurring = ndimage.convolve(impulses, kernel[None], mode="wrap")[:, *canvas.frame].reshape(target.size, -1)
    system = blurring @ blurring.T + PENALTY * np.eye(target.size)
    return np.linalg.solve(system, blurring @ canvas.blurred.ravel() + PENALTY * target.ravel()).reshape(target.shape)


@pytest.mark.parametrize("kernel", [LOPSIDED, shapes.defocus(2.5), np.eye(7) / 7, np.ones((1, 9)) / 9])
def test_a_few_solves_reach_the_answer_that_assumes_nothing_beyond_the_frame(kernel):
    blurred, _ = degrade(sharp("motorcycle", 26), kernel)
    canvas = Canvas(blurred.astype(np.float32), kernel)
    target = np.full(canvas.shape, 0.4, np.float32)
    expected, penalty = dense_answer(canvas, kernel, target), np.full(canvas.power.shape, PENALTY, np.float32)
    errors = [
        np.abs(canvas.towards(target, penalty, min(done, 1)) - expected)[canvas.frame].mean() for done in range(30)
    ]
    assert errors[4] < errors[0] / 4
    assert errors[-1] < 1e-3


def test_a_kernel_that_is_normalised_again_stays_the_same_to_the_last_bit():
    once = trimmed(as_kernel(np.random.default_rng(0).random((9, 7))))
    assert np.array_equal(trimmed(as_kernel(once)), once)
