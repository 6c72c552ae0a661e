"""The EQP by factorisation: H + σI takes the place of H, with the σ that makes the step fit the trust region."""

from math import inf, isfinite, sqrt

import numpy as np

from openktr._algorithms.active.eqp import (
    Eqp,
    descent_at,
    distance_to_constraints,
    price,
    step_to_bounds,
    update_multipliers,
)
from openktr._algorithms.active.projection import Projection, fill_diagonal, mark_left_out
from openktr._algorithms.active.state import State
from openktr._algorithms.active.working_set import WorkingSet
from openktr._ingredients.hessians import new_kkt_matrix
from openktr._model.exchange import Solve
from openktr._model.sparse import largest
from openktr._tune import K

SHORTEST, LONGEST = 0.7, 1.2
"""A step on the edge of the trust region may have a length between these parts of the radius."""
FACTORISATIONS, ENOUGH_FACTORISATIONS = 30, 8
"""The limits for one step: in all, and once there is one that fits."""
SHIFT_GROWTH, SHIFT_DECAY = 10.0, 1e-3
LITTLE_GAIN = 0.05
"""σ is small enough when no smaller one could lengthen the step by more than this part."""
DUAL_SHIFT = 1e-10
"""Against the Hessian's size, this makes up for dependent constraints."""
ACCURACY, POOR_ACCURACY = 1e-12, 1e-6
TINY = 1e-20


class DirectEqp(Eqp):
    def __init__(self, state: State, projection: Projection) -> None:
        super().__init__(state, projection)
        size = state.model.n + state.model.m
        self._matrix = new_kkt_matrix(state.model, state.run.options, state.hessian)
        self._left_out = np.zeros(size, np.bool_)
        self._rhs, self._trial = np.zeros((2, size))
        self._rows, self._dependent, self._last_shift = 0, False, inf

    def solve(self, working: WorkingSet) -> Solve[bool]:
        state, move, n = self._state, self.move, self._state.model.n
        price(working, n, state.penalty)
        self._rows, self._dependent = mark_left_out(working.sides, n, self._left_out), False
        self._matrix.load(state.hessian.values, state.point.jacobian, self._left_out)
        self.reach, self.shift = 1.0, 0.0
        is_convex = self._factorize(0.0)
        if not (is_convex and (yield from self._try_newton_step(working))):
            radius = yield from self._find_normal(working)
            self._rhs[n:] = 0.0
            descent_at(state.local, working, move, self._rhs)
            if not self._fit(radius, is_convex):
                return False
            move.step[:] += self._vector[:n]
        yield from self._complete()
        update_multipliers(state.local, working, move, self.shift, self._vector)
        return True

    def _try_newton_step(self, working: WorkingSet) -> Solve[bool]:
        """Solve without the trust region, which needs no normal part. False if the step is too long."""
        state, move = self._state, self.move
        yield from self._complete(step_to_bounds(state.local, working, move))
        distance_to_constraints(state.local, working, move, self._rhs)
        descent_at(state.local, working, move, self._rhs)
        if not self._solve(0.0):
            return False
        self._vector[:] = self._trial
        move.step[:] += self._vector[: state.model.n]
        return sqrt(move.step @ move.step) <= LONGEST * state.radius

    def _fit(self, radius: float, is_convex: bool) -> bool:
        """Find the tangential part, by Newton's method on 1 / its length as a function of σ, within a bracket."""
        n = self._state.model.n
        low, high, found = 0.0, inf, False
        shift = 0.0 if is_convex else self._first_shift(radius)
        for count in range(FACTORISATIONS):
            proposal = -inf
            if (is_convex if shift == 0.0 else self._factorize(shift)) and self._solve(shift):
                length = sqrt(self._trial[:n] @ self._trial[:n])
                if length <= LONGEST * radius:
                    self._vector[:], self.shift, high, found = self._trial, shift, shift, True
                    if shift == 0.0 or length >= SHORTEST * radius or length == 0.0:
                        break
                rate = self._shortening_rate(length)
                if high == shift and (shift - low) * rate <= LITTLE_GAIN:
                    break
                proposal = shift + (length / radius - 1.0) / rate
            if shift < high:
                low = shift
            if found and (count >= ENOUGH_FACTORISATIONS or low >= (1.0 - LITTLE_GAIN) * high):
                break
            if low < proposal < high:
                shift = proposal
            elif found:
                shift = max(sqrt(low * high), SHIFT_DECAY * high)
            else:
                shift = max(SHIFT_GROWTH ** (1 + count // 3) * shift, self._first_shift(radius))
        self._last_shift = self.shift or self._last_shift
        return found

    def _first_shift(self, radius: float) -> float:
        """The σ that would be right without curvature, or the last one if that is smaller."""
        n = self._state.model.n
        self._trial[:] = self._rhs
        self._projection.solve(self._trial)
        flat = sqrt(self._trial[:n] @ self._trial[:n]) / radius
        return max(min(flat, self._last_shift), TINY) if flat > 0.0 else 1.0

    def _shortening_rate(self, length: float) -> float:
        """Minus the derivative in σ of the logarithm of the tangential part's length."""
        n = self._state.model.n
        direction = self._trial / length
        direction[n:] = 0.0
        self._matrix.solve(direction, self._trial, inf)
        return max(float(direction[:n] @ self._trial[:n]), 1e-300)

    def _factorize(self, shift: float) -> bool:
        """Whether H + σI is positive definite along the working set."""
        n, m = self._state.model.n, self._state.model.m
        while True:
            dual_shift = 0.0
            if self._dependent:
                dual_shift = K("dual", DUAL_SHIFT) / max(1.0, shift, largest(self._state.hessian.values))
            fill_diagonal(self._left_out, n, shift, dual_shift, self._matrix.diagonal)
            inertia = self._matrix.factorize()
            if inertia.negative >= m or self._dependent or not self._rows:
                return inertia.positive == n
            self._dependent = True

    def _solve(self, shift: float) -> bool:
        matrix = self._matrix
        while (residual := matrix.solve(self._rhs, self._trial, ACCURACY)) > POOR_ACCURACY and matrix.factor.tighten():
            if not self._factorize(shift):
                return False
        return isfinite(residual) and largest(self._trial) < 1e150
