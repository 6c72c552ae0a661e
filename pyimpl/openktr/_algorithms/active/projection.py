"""Least-squares problems on the working set, all solved with one factorisation of [I Aᵀ; A 0]."""

import numpy as np

from openktr._algorithms.active.state import State
from openktr._algorithms.active.working_set import FREE, is_held
from openktr._ingredients.kkt import KktMatrix
from openktr._kernel import Flags, Floats, Ints, kernel

DUAL_SHIFTS = (0.0, 1e-12, 1e-8, 1e-4)
"""Tried in turn when the constraints of the set are dependent."""
NO_HESSIAN = np.empty(0)


class Projection:
    """A is the Jacobian of the held constraints in the free variables. Without constraints nothing is factorised."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._matrix: KktMatrix | None = None
        size = state.model.n + state.model.m
        self._left_out, self._factorized = np.zeros(size, np.bool_), b""
        self._has_rows = False

    def forget(self) -> None:
        """The Jacobian has changed."""
        self._factorized = b""

    def choose(self, sides: Ints) -> None:
        """Prepare for a working set."""
        state, n = self._state, self._state.model.n
        self._has_rows = mark_left_out(sides, n, self._left_out) > 0
        if not self._has_rows or self._factorized == self._left_out.tobytes():
            return
        matrix = self._matrix = self._matrix or KktMatrix(state.model, state.run.options)
        matrix.load(NO_HESSIAN, state.point.jacobian, self._left_out)
        for dual_shift in DUAL_SHIFTS:
            fill_diagonal(self._left_out, n, 1.0, dual_shift, matrix.diagonal)
            if matrix.factorize() == (n, state.model.m, 0):
                break
        self._factorized = self._left_out.tobytes()

    def solve(self, vector: Floats) -> None:
        """Overwrite (a, b) with (u, v), where u + Aᵀv = a and A u = b. What is outside the set becomes zero."""
        clear_left_out(self._left_out, vector)
        if self._has_rows and self._matrix is not None:
            self._matrix.solve(vector, vector, 1e-13)


@kernel
def mark_left_out(sides: Ints, n: int, left_out: Flags) -> int:
    """Mark the held variables and the constraints that are not held. Returns how many constraints are held."""
    rows = 0
    for k in range(len(sides)):
        left_out[k] = sides[k] != FREE if k < n else not is_held(sides[k])
        rows += k >= n and not left_out[k]
    return rows


@kernel
def fill_diagonal(left_out: Flags, n: int, shift: float, dual_shift: float, diagonal: Floats) -> None:
    for k in range(len(diagonal)):
        if k < n:
            diagonal[k] = 1.0 if left_out[k] else shift
        else:
            diagonal[k] = -1.0 if left_out[k] else -dual_shift


@kernel
def clear_left_out(left_out: Flags, vector: Floats) -> None:
    for k in range(len(vector)):
        if left_out[k]:
            vector[k] = 0.0
