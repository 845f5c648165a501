import numpy as np
import pytest
from sklearn.linear_model import orthogonal_mp

from deblur_gui.sparse.solvers.pursuit import omp


def problem(count, dtype=np.float64):
    rng = np.random.default_rng(count)
    atoms = rng.normal(size=(count, 36))
    return (atoms / np.linalg.norm(atoms, axis=1, keepdims=True)).astype(dtype), rng.normal(size=(60, 36)).astype(dtype)


@pytest.mark.parametrize("count", [80, 2500])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_fixed_number_of_atoms_agrees_with_scikit_learn(count, dtype):
    atoms, signals = problem(count, dtype)
    expected = orthogonal_mp(atoms.T.astype(float), signals.T.astype(float), n_nonzero_coefs=6).T
    assert omp(atoms, signals, 6).rebuild(np.eye(count)) == pytest.approx(expected, abs=1e-4)


def test_stopping_at_a_tolerance_agrees_with_scikit_learn():
    atoms, signals = problem(200)
    codes = omp(atoms, signals, 36, tolerance=8.0)
    assert codes.rebuild(np.eye(200)) == pytest.approx(orthogonal_mp(atoms.T, signals.T, tol=8.0).T, abs=1e-8)
    assert codes.errors == pytest.approx(((signals - codes.rebuild(atoms)) ** 2).sum(1))
    assert len(set(codes.counts)) > 1


def test_repeated_and_empty_atoms_do_no_harm():
    atoms = np.array([[1, 0, 0], [1, 0, 0], [0, 0, 0]], np.float32)
    codes = omp(atoms, np.array([[2, 1, 0], [0, 0, 0]], np.float32), 3)
    assert codes.counts.tolist() == [1, 0]
    assert codes.rebuild(atoms).tolist() == [[2, 0, 0], [0, 0, 0]]
