"""Hock and Schittkowski's problem 15, with exact derivatives.

minimise 100 (x₁ - x₀²)² + (1 - x₀)²  subject to  x₀x₁ >= 1,  x₀ + x₁² >= 0,  x₀ <= 0.5
"""

import numpy as np
from scipy.optimize import rosen, rosen_der, rosen_hess

import openktr

problem = openktr.Problem(
    rosen,
    x0=[-2, 1],
    gradient=rosen_der,
    hessian=rosen_hess,
    upper=[0.5, np.inf],
    constraints=openktr.Constraints(
        lambda x: [x[0] * x[1], x[0] + x[1] ** 2],
        lower=[1, 0],
        jacobian=lambda x: [[x[1], x[0]], [1, 2 * x[1]]],
        hessian=lambda x, y: [[0, y[0]], [y[0], 2 * y[1]]],
    ),
)
solution = openktr.solve(problem, outlev="iter", opttol=1e-8)
print(f"objective {solution.objective:.1f} at {solution.x}, multipliers {solution.multipliers}")
