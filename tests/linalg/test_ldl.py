"""The factorisation against dense eigenvalues and residuals."""

import numpy as np
import pytest
import scipy.sparse as sparse

from openktr._linalg.ldl import Analysis, Ldl, LinearSettings


def factorized(matrix, **settings):
    """The factors and inertia of a matrix, given with its whole diagonal as an interior-point method gives it."""
    lower = sparse.tril(matrix, -1).tocoo()
    diagonal, index = matrix.diagonal(), np.arange(matrix.shape[0])
    rows, columns = (np.concatenate([index, part]).astype(np.int32) for part in (lower.row, lower.col))
    factor = Ldl(Analysis(len(index), rows, columns, diagonal == 0), LinearSettings(**settings))
    return factor, factor.factorize(np.concatenate([diagonal, lower.data]))


def dense_inertia(matrix):
    eigenvalues = np.linalg.eigvalsh(matrix)
    small = 1e-11 * max(1.0, abs(eigenvalues).max())
    return (eigenvalues > small).sum(), (eigenvalues < -small).sum(), (abs(eigenvalues) <= small).sum()


def backward_error(matrix, factor, rng):
    rhs = matrix @ rng.normal(size=matrix.shape[0])
    solution = np.empty_like(rhs)
    factor.solve(rhs, solution, 1e-14)
    return abs(matrix @ solution - rhs).max() / max(abs(rhs).max(), 1e-300)


def random_sparse(rng, rows, columns, per_row):
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < per_row / columns)


def saddle(hessian, jacobian):
    return np.block([[hessian, jacobian.T], [jacobian, np.zeros((len(jacobian),) * 2)]])


@pytest.mark.parametrize("pivot", [1e-8, 1e-2, 0.5])
def test_random_indefinite_matrices(pivot):
    for seed in range(300):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 150)
        half = random_sparse(rng, size, size, rng.choice([0.5, 1.5, 3, 40]))
        matrix = half + half.T + np.diag(rng.normal(size=size) * (rng.random(size) < rng.choice([0, 0.5, 1])))
        factor, inertia = factorized(matrix, pivot=pivot)
        expected = dense_inertia(matrix)
        assert inertia == expected or (expected[2] > 0 and 0 < inertia.zero < expected[2]), seed
        assert backward_error(matrix, factor, rng) < 1e-9, seed
