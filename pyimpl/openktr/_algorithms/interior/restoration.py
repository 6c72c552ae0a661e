"""Recovery of feasibility: minimise ½‖c(x) - s‖² inside the bounds, by a damped primal-dual Newton method.

With y = c - s and γ = 1, the Newton system of the barrier problem is that of this least-squares problem, so the two
share one symbolic analysis. Steps are Levenberg-Marquardt's while those cut the residual quickly. Otherwise they
include the curvature of the constraints, so that a point of least violation is found, and recognised, soon.
"""

from collections import deque
from collections.abc import Callable
from math import inf

import numpy as np

from openktr._algorithms.interior.inertia import InertiaCorrection
from openktr._algorithms.interior.iterate import Values, step_limits
from openktr._algorithms.interior.newton import NewtonSystem
from openktr._algorithms.interior.start import NO_HESSIAN
from openktr._algorithms.interior.state import State
from openktr._ingredients.acceptance.base import ROUNDING
from openktr._kernel import Floats, kernel
from openktr._model.exchange import Solve
from openktr._model.sparse import Pattern, largest
from openktr._status import Status
from openktr._tune import K

FIRST_DAMPING, LEAST_DAMPING, GREATEST_DAMPING = 1e-6, 1e-20, 1e10
"""Relative to the squared norms of the Jacobian's columns."""
BARRIER_SHARE = 0.1
"""The sum of the complementarity products stays below this part of ‖c - s‖², which the barrier must not outweigh."""
STATIONARY = 1e-8
"""The violation is at its least when a step promises to remove less than this part of its square."""
QUICK = 0.8
"""A step that leaves less than this part of the squared residual needs no second derivatives."""
WINDOW, SLOW = 30, 0.99
"""The search is given up when this many iterations leave more than this part of the violation."""
ARMIJO, MOST_BACKTRACKS = 1e-4, 12


class Restoration:
    def __init__(self, state: State, system: NewtonSystem) -> None:
        self._state, self._system = state, system
        self._inertia = InertiaCorrection(state, system)
        problem = state.model.problem
        curved = system.hessian is not None and system.hessian.is_exact and not problem.has_linear_constraints
        self._curvature = np.zeros(len(problem.hessian_rows)) if curved else NO_HESSIAN
        self._direction = state.new_direction()
        self._metric = np.zeros(state.model.n + state.model.m)
        self._no_multipliers = np.zeros(state.model.n + state.model.m)
        self._damping = K("damp",1e-10)
        self._second_order = False
        self._recent: deque[Values] = deque(maxlen=int(K("rnm",4)))

    def restore(self, is_enough: Callable[[Values], bool]) -> Solve[Status | None]:
        """Iterate until `is_enough`; or return the status that ends the solve. The multipliers are then stale."""
        state, monitor = self._state, self._state.run.monitor
        at, count = state.current, max(1, len(state.current.z))
        state.mu = max(1e-300, K("bs",0.01) * state.values.violation**2 / count)
        at.z[:] = state.mu / at.gap
        history: deque[float] = deque([inf], maxlen=WINDOW)
        while True:
            squares = state.values.violation**2
            state.mu = min(state.mu, K("bs",0.01) * squares / count)
            promise = yield from self._step()
            if promise is None:
                return self._give_up()
            if is_enough(state.values):
                return None
            if (status := (yield from monitor.observe(state.current.point, self._no_multipliers))) is not None:
                return status
            if promise <= max(STATIONARY * squares, state.mu * count):
                if state.mu * count > STATIONARY * squares or not len(at.z):
                    state.mu *= 0.1 if promise > 0.01 * state.mu * count else 0.01
                if promise <= STATIONARY * squares and state.mu * len(at.z) <= STATIONARY * squares and self._damping <= FIRST_DAMPING:
                    return Status.INFEASIBLE
            history.append(min(history[-1], state.values.violation))
            if history[-1] > K("slow",SLOW) * history[0]:
                return Status.INFEASIBLE
            self._second_order = state.values.violation**2 > K("quick",0.95) * squares

    def _give_up(self) -> Status:
        if self._state.undefined_trials >= MOST_BACKTRACKS:
            raise self._state.model.undefined("At every trial point")
        return Status.INFEASIBLE

    def _step(self) -> Solve[float | None]:
        """Take one step, with more damping until one works. Returns the decrease that its model promised."""
        state, system, at = self._state, self._system, self._state.current
        at.y[:] = at.residual
        state.measure(weight=0.0)
        curved = self._second_order and len(self._curvature) > 0
        curved = curved and (yield from state.model.hessian(at.point, 0.0, at.y, self._curvature))
        _widen_metric(state.frame.jacobian, at.point.jacobian, state.model.n, self._metric)
        while self._damping < GREATEST_DAMPING:
            system.load(self._curvature if curved else NO_HESSIAN)
            system.sigma += self._damping * self._metric
            system.targets[:] = state.mu
            if not self._inertia.factorize(0 if curved and K("gnfall",1) else inf, dual_shift=1.0) and curved:
                curved = False
                continue
            if system.solve(self._no_multipliers[: state.model.m], self._direction):
                promise = system.curvature(self._direction, self._no_multipliers[: state.model.m]) + 2.0 * float(self._direction.y @ self._direction.y)
                if (yield from self._search(promise)):
                    return promise
            self._damping = max(100.0 * self._damping, FIRST_DAMPING)
        return None

    def _search(self, promise: float) -> Solve[bool]:
        """Backtrack from the full step, whose slope is `-promise`, along an arc that follows the constraints."""
        state, direction = self._state, self._direction
        longest, dual_length = step_limits(state.bounds, state.current, direction, 0.99)
        before = self._merit(state.values)
        self._recent.append(state.values)
        reference = max(map(self._merit, self._recent))
        reference += ROUNDING * abs(before)
        length, step, bend = longest, direction.w, None
        for count in range(MOST_BACKTRACKS):
            values = yield from state.try_step(step, length)
            if values is not None and self._merit(values) <= reference - ARMIJO * length * promise:
                if (yield from state.accept(values, direction, 0.0, dual_length)):
                    self._adjust_damping(length / longest, (before - self._merit(values)) / (length * promise + 1e-300))
                    return True
            elif count == 0 and values is not None and K("arc",1):
                bend = self._bend(length)
            if count or bend is None:
                length *= 0.5
            if bend is not None:
                while length * np.linalg.norm(bend) > K("bend",1.0) * np.linalg.norm(direction.w): 
                    length *= 0.5
                step = direction.w + length * bend
                length = min(length, step_limits(state.bounds, state.current, direction._replace(w=step), 0.99)[0])
        return False

    def _merit(self, values: Values) -> float:
        return 0.5 * values.violation * values.violation + self._state.mu * values.barrier

    def _bend(self, length: float) -> Floats | None:
        """The second-order term of the arc, from the error of the linearised constraints at the trial point."""
        state, direction, bent = self._state, self._direction, self._state.new_direction()
        error = state.trial.residual - state.current.residual - length * direction.y
        if not self._system.solve(error / length**2, bent):
            return None
        bend = bent.w - direction.w
        return bend if length * np.linalg.norm(bend) <= K("bendmax",16.0) * np.linalg.norm(direction.w) else None

    def _adjust_damping(self, part_taken: float, quality: float) -> None:
        if part_taken < 1.0:
            self._damping /= part_taken ** K("dup", 0.5)
        elif quality >= K("qual",0.25) or quality == 0.0:
            self._damping = max(LEAST_DAMPING, K("ddown", 0.1) * self._damping)


@kernel(allocates=True)
def _widen_metric(pattern: Pattern, jacobian: Floats, n: int, metric: Floats) -> None:
    """Raise each variable's weight to its squared column norm, which makes the damping independent of its units."""
    squares = np.zeros(n)
    for k in range(len(jacobian)):
        squares[pattern.columns[k]] += jacobian[k] ** 2
    floor = 1e-8 * max(1e-8, largest(squares))
    for j in range(n):
        metric[j] = max(0.5 * metric[j], squares[j], floor)
