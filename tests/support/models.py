"""Small models in the terms of the C API."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

INF = 1e20


@dataclass
class Model:
    """The arguments of KTR_init_problem, and functions that give values in the order of its patterns."""

    n: int
    m: int
    values: Callable
    gradients: Callable
    hessian: Callable
    jacobian_rows: object
    jacobian_columns: object
    hessian_rows: object
    hessian_columns: object
    x_lower: object = None
    x_upper: object = None
    c_lower: object = None
    c_upper: object = None
    c_types: object = None
    start: object = None
    multipliers_start: object = None
    goal: int = 0
    objective_type: int = 0

    def stationarity(self, x, multipliers):
        """The largest entry of the Lagrangian's gradient, computed here."""
        gradient, jacobian = self.gradients(x)
        residual = np.array(gradient) + multipliers[self.m :]
        for row, column, value in zip(self.jacobian_rows or [], self.jacobian_columns or [], jacobian, strict=True):
            residual[column] += multipliers[row] * value
        return np.abs(residual).max()


def hs15():
    """Its solution is (0.5, 2), with objective 306.5 and first multiplier -700."""
    return Model(
        n=2,
        m=2,
        values=lambda x: (100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, [x[0] * x[1], x[0] + x[1] ** 2]),
        gradients=lambda x: (
            [-400 * x[0] * (x[1] - x[0] ** 2) - 2 * (1 - x[0]), 200 * (x[1] - x[0] ** 2)],
            [x[1], x[0], 1, 2 * x[1]],
        ),
        hessian=lambda x, y: [1200 * x[0] ** 2 - 400 * x[1] + 2, -400 * x[0] + y[0], 200 + 2 * y[1]],
        jacobian_rows=[0, 0, 1, 1],
        jacobian_columns=[0, 1, 0, 1],
        hessian_rows=[0, 0, 1],
        hessian_columns=[0, 1, 1],
        x_lower=[-INF, -INF],
        x_upper=[0.5, INF],
        c_lower=[1, 0],
        c_upper=[INF, INF],
        c_types=[2, 2],
        start=[-2, 1],
    )


def quadratic(curvature, slope, rows=(), **data):
    """The objective x'Qx/2 + g'x and the constraints Ax."""
    n = len(slope)
    curvature, matrix = np.array(curvature, float).reshape(n, n), np.array(rows, float).reshape(-1, n)
    pattern, triangle = np.nonzero(matrix), np.nonzero(np.triu(curvature))
    return Model(
        n,
        len(matrix),
        lambda x: (x @ curvature @ x / 2 + np.dot(slope, x), matrix @ x),
        lambda x: (curvature @ x + slope, matrix[pattern]),
        lambda x, y: curvature[triangle],
        *(index.tolist() for index in (*pattern, *triangle)),
        c_types=[1] * len(matrix),
        objective_type=2 if curvature.any() else 1,
        **data,
    )


def scalar(function, slope, curvature, **data):
    """An unconstrained function of one variable."""
    return Model(
        1,
        0,
        lambda x: (function(x[0]), []),
        lambda x: ([slope(x[0])], []),
        lambda x, y: [curvature(x[0])],
        *([], [], [0], [0]),
        **data,
    )
