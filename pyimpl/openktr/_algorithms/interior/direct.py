"""The step of Interior/Direct: a Newton direction from the factorised system, and a line search along it."""

from math import inf

from openktr._algorithms.interior.barrier import Barrier
from openktr._algorithms.interior.inertia import InertiaCorrection
from openktr._algorithms.interior.line_search import LineSearch
from openktr._algorithms.interior.newton import NewtonSystem
from openktr._algorithms.interior.rules import DirectionRule
from openktr._algorithms.interior.start import estimate_multipliers
from openktr._algorithms.interior.state import State
from openktr._ingredients.acceptance.base import Acceptance
from openktr._ingredients.hessians import Hessian
from openktr._model.exchange import Solve
from openktr._tune import K

CORRECTOR_BACKTRACKS = 1
"""A direction with a corrector gets this many backtracks before the plain one takes over."""
RESCUE_SHIFTS = (1e-8, 1e-4, 1.0)
"""Shifts that are tried in turn when the system cannot be solved accurately."""


class DirectStep:
    def __init__(self, state: State, hessian: Hessian, system: NewtonSystem, barrier: Barrier, acceptance: Acceptance) -> None:
        options = state.run.options
        self._state, self._hessian, self._system = state, hessian, system
        self._barrier = barrier
        self._inertia = InertiaCorrection(state, system)
        self._rule = DirectionRule(state, system, barrier)
        self.line_search = LineSearch(state, system, acceptance)
        self._direction = state.new_direction()
        self._refactorisations = options.bar_maxrefactor if options.is_set("bar_maxrefactor") else inf
        self._backtracks = options.bar_maxbacktrack if options.is_set("bar_maxbacktrack") else inf

    def take(self) -> Solve[bool]:
        """Move the iterate. False if this kind of step cannot."""
        direction, rule = self._direction, self._rule
        self._system.load(self._hessian.values)
        if not self._find_direction():
            return False
        if self._rule.corrected:
            if (yield from self.line_search.search(direction, rule.residual, min(self._backtracks, K("cb",CORRECTOR_BACKTRACKS)))):
                return True
            if not self._rule.centred(direction):
                return False
        state = self._state
        dual = state.residuals.dual
        if not (yield from self.line_search.search(direction, rule.residual, self._backtracks)):
            return False
        ls = self.line_search
        if ls.length < K("rea", 0.3) * ls.longest and state.residuals.dual > K("reg", 3.0) * max(1.0, dual) and len(state.current.y):
            estimate_multipliers(state, self._system)
        return True

    def _find_direction(self) -> bool:
        shift = dual_shift = 0.0
        for rescue in (*RESCUE_SHIFTS, inf):
            if not self._inertia.factorize(self._refactorisations, shift, dual_shift):
                return False
            self._barrier.shifted = self._system.shift > 0.0
            if self._rule.compute(self._direction):
                return True
            shift, dual_shift = max(rescue, 10.0 * self._system.shift), RESCUE_SHIFTS[0]
        return False
