"""Seeded convex problems that are built around their solution, in the terms of the C API."""

import numpy as np

from support.models import INF, Model


def known_optimum(seed, n=8, equalities=2, inequalities=4):
    """A strictly convex model with an infeasible start, and its one minimiser.

    The equalities are linear and the inequalities quadratic. About half of the inequalities and a third of the
    bounds are active, and the last variable is fixed for odd seeds.
    """
    rng = np.random.default_rng(seed)
    m, solution = equalities + inequalities, rng.normal(size=n)
    normals, root = rng.normal(size=(m, n)), rng.normal(size=(n, n))
    bends = np.vstack((np.zeros((equalities, n)), rng.random((inequalities, n))))
    curvature = root @ root.T / n + np.eye(n)
    active = rng.random(inequalities) < 0.5
    y = np.concatenate((rng.normal(size=equalities), active * rng.uniform(0.5, 2, inequalities)))
    z = -rng.uniform(0.5, 2, n) * (np.arange(n) % 3 == 0)
    lower, upper = np.where(z < 0, solution, solution - 3), np.where(np.arange(n) % 2, INF, solution + 2)
    if seed % 2:
        lower[-1] = upper[-1] = solution[-1]
    slope, triangle = -normals.T @ y - z, np.triu_indices(n)

    def values(x):
        d = x - solution
        return slope @ d + d @ curvature @ d / 2 + (d**4).sum() / 12, normals @ d + bends @ d**2 / 2

    def gradients(x):
        d = x - solution
        return slope + curvature @ d + d**3 / 3, (normals + bends * d).ravel()

    model = Model(
        n,
        m,
        values,
        gradients,
        lambda x, y: (curvature + np.diag((x - solution) ** 2 + y[:m] @ bends))[triangle],
        *(index.ravel().tolist() for index in (*np.indices((m, n)), *triangle)),
        x_lower=lower.tolist(),
        x_upper=upper.tolist(),
        c_lower=[0] * equalities + [-INF] * inequalities,
        c_upper=[0] * equalities + np.where(active, 0, 1.0).tolist(),
        c_types=[1] * equalities + [0] * inequalities,
        start=(solution + 2 * rng.normal(size=n)).tolist(),
    )
    return model, solution


def rosenbrock(n=2, **data):
    """The chained valley. Its least value is 0, where every variable is 1."""

    def gradient(x):
        bend = x[1:] - x[:-1] ** 2
        return np.append(-400 * x[:-1] * bend - 2 * (1 - x[:-1]), 0) + np.append(0, 200 * bend)

    def hessian(x, y):
        diagonal = np.append(1200 * x[:-1] ** 2 - 400 * x[1:] + 2, 0) + np.append(0, np.full(n - 1, 200))
        return np.concatenate((diagonal, -400 * x[:-1]))

    return Model(
        n,
        0,
        lambda x: ((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), []),
        lambda x: (gradient(x), []),
        hessian,
        *([], [], [*range(n), *range(n - 1)], [*range(n), *range(1, n)]),
        **{"start": [-1.2, 1] if n == 2 else [0.0] * n, **data},
    )


def points_of(solution, request=None):
    """The points of a solve's requests, or of those of one kind, as the rows of a matrix."""
    return np.array([x for code, x in solution.requests if request in (None, code)])
