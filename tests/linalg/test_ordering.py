"""Orderings and symbolic elimination, against elimination on a dense pattern."""

import ctypes

import numpy as np
import scipy.sparse as sparse
from linalg.matrices import control_of_mesh, coordinates, factorized, laplacian, random_sparse, relative_residual
from scipy.sparse.linalg import splu

from openktr._linalg.dissection import nested_dissection
from openktr._linalg.elimination import eliminate
from openktr._linalg.graph import Entries, graph_of
from openktr._linalg.minimum_degree import minimum_degree


def ordered(matrix, ordering=minimum_degree):
    graph = graph_of(Entries(matrix.shape[0], *coordinates(matrix)[:2]))
    return eliminate(graph, ordering(graph, np.ones(graph.size, np.int32)))


def test_column_lengths_are_those_of_dense_elimination():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        size = rng.integers(1, 70)
        half = random_sparse(rng, size, size, rng.choice([0.3, 1, 3, 20]))
        order, _, length, _ = ordered(half + half.T)
        assert sorted(order) == list(range(size))
        filled = (half + half.T != 0)[np.ix_(order, order)]
        for k in range(size):
            below = k + 1 + np.flatnonzero(filled[k, k + 1 :])
            filled[np.ix_(below, below)] = True
            assert length[k] == 1 + len(below)


def test_a_tree_gets_no_fill():
    children = np.arange(1, 2000)
    parents = np.random.default_rng(0).integers(0, children)
    assert ordered(sparse.coo_matrix((np.ones(1999), (children, parents)), (2000, 2000))).length.max() == 2


def test_fill_on_a_mesh_is_near_that_of_multiple_minimum_degree():
    matrix = laplacian(70, 2)
    reference = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    assert ordered(matrix).length.sum() < 1.15 * reference.L.nnz


def test_dense_rows_come_last():
    matrix = sparse.bmat([[np.eye(2), np.ones((2, 3000))], [np.ones((3000, 2)), laplacian(3000, 1)]])
    order, _, length, _ = ordered(matrix)
    assert set(order[-2:]) == {0, 1}
    assert length.max() == 4


def test_pairs_leave_a_control_problem_almost_no_delays():
    matrix = control_of_mesh(60, 2)
    factor, inertia = factorized(matrix)
    assert inertia == (7200, 3600, 0)
    assert factor.operations < 1.3 * factor.analysis.plan(coordinates(matrix)[2], thorough=False).operations
    assert relative_residual(matrix, factor, np.inf) < 1e-10


def test_dissection_takes_over_once_it_would_have_paid():
    matrix = laplacian(16, 3)
    factor, _ = factorized(matrix)
    first, values = factor.operations, coordinates(matrix)[2]
    for _ in range(60):
        factor.factorize(values)
    assert factor.operations < 0.8 * first
    assert relative_residual(matrix, factor) < 1e-13


def test_dissection_leaves_the_random_numbers_of_the_host_alone():
    libc = ctypes.CDLL(None)
    libc.srand(7)
    expected = libc.rand()
    libc.srand(7)
    ordered(laplacian(30, 2), nested_dissection)
    assert libc.rand() == expected
