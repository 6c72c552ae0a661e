"""Hock and Schittkowski's problem 71 through SciPy, with no derivatives."""

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

import openktr

result = minimize(
    lambda x: x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2],
    x0=[1, 5, 5, 1],
    method=openktr.minimize,
    bounds=Bounds(1, 5),
    constraints=[NonlinearConstraint(np.prod, 25, np.inf), {"type": "eq", "fun": lambda x: x @ x - 40}],
)
print(result.message)
print(f"objective {result.fun:.3f} at {result.x} after {result.nit} iterations")
