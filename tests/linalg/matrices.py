"""Test matrices, and independent checks of their factorisations."""

import numpy as np
import scipy.sparse as sparse

from openktr._linalg.ldl import Analysis, Ldl, LinearSettings


def coordinates(matrix):
    """The lower triangle with the whole diagonal, as an interior-point method lists it."""
    lower, index = sparse.tril(matrix, -1).tocoo(), np.arange(matrix.shape[0])
    rows, columns = (np.concatenate([index, part]).astype(np.int32) for part in (lower.row, lower.col))
    return rows, columns, np.concatenate([matrix.diagonal(), lower.data])


def factorized(matrix, **settings):
    rows, columns, values = coordinates(matrix)
    factor = Ldl(Analysis(matrix.shape[0], rows, columns, matrix.diagonal() == 0), LinearSettings(**settings))
    return factor, factor.factorize(values)


def solution_of(factor, rhs, tolerance=1e-14):
    solution = np.empty_like(rhs)
    factor.solve(rhs, solution, tolerance)
    return solution


def dense_inertia(matrix):
    eigenvalues = np.linalg.eigvalsh(matrix)
    small = 1e-11 * max(1.0, abs(eigenvalues).max())
    return (eigenvalues > small).sum(), (eigenvalues < -small).sum(), (abs(eigenvalues) <= small).sum()


def relative_residual(matrix, factor, tolerance=1e-14):
    """For a right-hand side in the range of the matrix, so that singular ones can be checked too."""
    rhs = matrix @ np.random.default_rng(0).normal(size=matrix.shape[0])
    return abs(matrix @ solution_of(factor, rhs, tolerance) - rhs).max() / max(abs(rhs).max(), 1e-300)


def random_sparse(rng, rows, columns, per_row):
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < per_row / columns)


def random_jacobian(rng, rows, columns):
    """Of full row rank. Also returns columns that form a well-conditioned basis."""
    jacobian, basis = random_sparse(rng, rows, columns, 3), rng.permutation(columns)[:rows]
    jacobian[np.arange(rows), basis] = 1 + abs(jacobian).sum(axis=1)
    return jacobian, basis


def saddle(hessian, jacobian):
    return np.block([[hessian, jacobian.T], [jacobian, np.zeros((len(jacobian),) * 2)]])


def laplacian(side, dimensions):
    line = result = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (side, side))
    for _ in range(dimensions - 1):
        result = sparse.kronsum(result, line)
    return result.tocsr()


def control_of_mesh(side, dimensions):
    """The KKT matrix of a control problem: two variables and one equation for each node."""
    state = laplacian(side, dimensions)
    small = 1e-4 * sparse.identity(state.shape[0])
    return sparse.bmat([[small, None, state], [None, 1e-2 * small, -small], [state, -small, None]]).tocsr()
