"""Bard's two-level problem. x₂, x₃, x₄ are the lower level's multipliers, and x₅, x₆, x₇ its slacks."""

import numpy as np

import openktr

rows = [
    [-1.5, 2, 1, -0.5, 1, 0, 0, 0],
    [3, -1, 0, 0, 0, -1, 0, 0],
    [-1, 0.5, 0, 0, 0, 0, -1, 0],
    [-1, -1, 0, 0, 0, 0, 0, -1],
]
sides = [2, 3, -4, -7]
problem = openktr.Problem(
    lambda x: (x[0] - 5) ** 2 + (2 * x[1] + 1) ** 2,
    x0=np.zeros(8),
    lower=0,
    constraints=openktr.LinearConstraints(rows, sides, sides),
    complementarity=[(2, 5), (3, 6), (4, 7)],
)
solution = openktr.solve(problem)
print(f"objective {solution.objective:.3f} at {solution.x.round(4)}")
