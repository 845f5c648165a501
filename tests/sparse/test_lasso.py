import numpy as np
import pytest
from scipy import ndimage
from sklearn.linear_model import Lasso

from deblur_gui.sparse.dictionary import Dictionary, blur_atoms, unit_rows
from deblur_gui.sparse.overhang import blur_matrix, overhung_twins
from deblur_gui.sparse.solvers.lasso import lasso, strongest
from tests.scenes import LOPSIDED


@pytest.mark.parametrize("weight", [0.02, 0.3])
def test_lasso_agrees_with_scikit_learn(weight):
    rng = np.random.default_rng(0)
    atoms = unit_rows(rng.normal(size=(60, 25)))
    signals = rng.normal(size=(12, 25)) * rng.uniform(0.2, 1, (12, 1))
    peer = Lasso(weight / 25, fit_intercept=False, tol=1e-12, max_iter=100_000).fit(atoms.T, signals.T).coef_
    ours = lasso(atoms, signals, weight, 3000)
    np.testing.assert_allclose(ours, peer, atol=1e-5)
    np.testing.assert_array_equal(ours != 0, peer != 0)


def test_a_faint_signal_has_no_code():
    assert not lasso(np.eye(4), np.array([[0.1, 0, -0.1, 0], [0, 0, 0, 0]]), 0.2).any()


def test_strongest_keeps_the_largest_coefficients():
    codes = strongest(np.array([[0, 1.0, -3, 2], [0, 0, 0, 5]]), 2)
    assert codes.counts.tolist() == [2, 1]
    assert codes.rebuild(np.eye(4)).tolist() == [[0, 0, -3, 2], [0, 0, 0, 5]]


@pytest.mark.parametrize("kernel", [LOPSIDED, LOPSIDED[:4], np.kron(LOPSIDED, np.ones((3, 3)) / 9)])
def test_blur_matrix_is_convolution_with_continued_edges(kernel):
    atom = np.random.default_rng(0).random((8, 8))
    expected = ndimage.convolve(np.pad(atom, 8, "edge"), kernel)[8:-8, 8:-8]
    np.testing.assert_allclose(atom.ravel() @ blur_matrix(kernel, 8), expected.ravel(), atol=1e-6)
    np.testing.assert_allclose(atom.ravel() @ blur_matrix(kernel, 8, 4), expected[2:6, 2:6].ravel(), atol=1e-6)


def test_overhung_twins_are_the_usual_twins_when_the_kernel_fits():
    dictionary = Dictionary("patches", np.random.default_rng(0).random((5, 12, 12), np.float32))
    ours, usual = overhung_twins(dictionary, LOPSIDED, 6), blur_atoms(dictionary, LOPSIDED, 6)
    np.testing.assert_allclose(ours.blurred, usual.blurred, atol=1e-5)
    np.testing.assert_allclose(ours.clear, usual.clear, atol=1e-5)
