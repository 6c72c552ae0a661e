"""A hanging chain of 1,000 links between two posts, with sparse derivatives.

The variables are the joints' horizontal positions followed by their heights.
"""

import numpy as np
from scipy import sparse

import openktr

LINKS, LENGTH = 1000, 1.334
JOINTS = LINKS + 1
STEP = LINKS / LENGTH * sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(LINKS, JOINTS)).tocsr()
"""From positions to each link's extent, in units of its length."""


def squared_lengths(x):
    return (STEP @ x[:JOINTS]) ** 2 + (STEP @ x[JOINTS:]) ** 2


def jacobian(x):
    return sparse.hstack([sparse.diags_array(2 * STEP @ part) @ STEP for part in (x[:JOINTS], x[JOINTS:])])


def hessian(x, y):
    block = STEP.T @ sparse.diags_array(2 * y) @ STEP
    return sparse.block_diag([block, block])


across = np.linspace(0, 1, JOINTS)
x0 = np.concatenate([across, across * (across - 1)])
is_post = np.tile((across == 0) | (across == 1), 2)
problem = openktr.Problem(
    openktr.Quadratic(linear=np.repeat([0.0, 1.0], JOINTS)),  # the potential energy
    x0,
    lower=np.where(is_post, x0, -np.inf),
    upper=np.where(is_post, x0, np.inf),
    constraints=openktr.Constraints(squared_lengths, upper=1, jacobian=jacobian, hessian=hessian),
)
solution = openktr.solve(problem)
print(f"lowest point {solution.x[JOINTS:].min():.3f}")
