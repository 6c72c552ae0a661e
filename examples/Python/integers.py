"""Duran and Grossmann's synthes1: three continuous variables and three binary ones, with no derivatives given."""

import numpy as np

import openktr


def logs(x):
    return np.log([x[1] + 1, x[0] - x[1] + 1]) if x[0] - x[1] + 1 > 0 else np.full(2, np.nan)


def cost(x):
    return np.dot([10, 0, -7, 5, 6, 8], x) - np.dot([18, 19.2], logs(x)) + 10


def yields(x):
    return [np.dot([0.8, 0.96], logs(x)) - 0.8 * x[2], np.dot([1, 1.2], logs(x)) - x[2] - 2 * x[5]]


logic = [[-1, 1, 0, 0, 0, 0], [0, 1, 0, -2, 0, 0], [1, -1, 0, 0, -2, 0], [0, 0, 0, 1, 1, 0]]
problem = openktr.Problem(
    cost,
    x0=np.zeros(6),
    lower=0,
    upper=[2, 2, 1, 1, 1, 1],
    constraints=[openktr.Constraints(yields, lower=[0, -2]), openktr.LinearConstraints(logic, upper=[0, 0, 0, 1])],
    integers=[3, 4, 5],
    convex=True,
)
solution = openktr.solve(problem)
print(f"objective {solution.objective:.5f} at {solution.x.round(5)} after {solution.nodes} nodes")
