"""The outer iteration of Interior/Direct and Interior/CG."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from openktr._algorithms.interior.barrier import Barrier
from openktr._algorithms.interior.direct import DirectStep
from openktr._algorithms.interior.iterate import Values
from openktr._algorithms.interior.newton import NewtonSystem
from openktr._algorithms.interior.restoration import Restoration
from openktr._algorithms.interior.start import (
    estimate_multipliers,
    first_state,
    show_unaltered_start,
    start_linear_program,
)
from openktr._algorithms.interior.state import State
from openktr._algorithms.run import Run, Start
from openktr._ingredients.acceptance.base import Acceptance
from openktr._ingredients.acceptance.filter import Filter
from openktr._ingredients.acceptance.merit import FlexiblePenalty, SinglePenalty
from openktr._ingredients.hessians import new_hessian
from openktr._model.exchange import Solve
from openktr._model.problem import Form
from openktr._model.sparse import largest
from openktr._options import Algorithm, Feasible, InitialPoint, PenaltyRule
from openktr._status import Status
from openktr._tune import K

RESTORED, WELL_RESTORED = 0.9, 1e-3
"""Restoration must leave at most the first part of the violation; at the second, the filter has no say."""
PERSISTENT = 8
"""This many undefined evaluations in a row end the solve."""
SMALL_STEPS = 3
"""At the default `xtol`, which is rounding level, the multipliers get this many steps to catch up."""
NO_VIOLATION = 1e-2
"""Below this part of the feasibility tolerance, restoration has nothing to do."""


class Step(Protocol):
    def take(self) -> Solve[bool]:
        """Move the iterate for the present μ. False if this kind of step cannot."""


def solve_interior(run: Run, start: Start) -> Solve[Status]:
    """Run the barrier method that `run.options.algorithm` names."""
    if run.options.bar_initpt == InitialPoint.NO:
        status = yield from show_unaltered_start(run, start)
        if status is not None:
            return status
    method = InteriorMethod((yield from first_state(run, start)))
    status = yield from method.prepare(start)
    return (yield from method.iterate()) if status is None else status


class InteriorMethod:
    def __init__(self, state: State) -> None:
        options, model = state.run.options, state.model
        self._state, self._options, self._monitor = state, options, state.run.monitor
        self._direct = options.algorithm == Algorithm.DIRECT
        self._hessian = new_hessian(model, options)
        self._system = NewtonSystem(state, self._hessian if self._direct else None)
        self._acceptance = _new_acceptance(options.bar_penaltyrule, state)
        self._trust_region: Step | None = None
        self._escapes = 3
        self._small_steps = self._undefined_hessians = 0
        is_system = model.problem.objective_form == Form.LINEAR and largest(state.current.point.gradient) == 0.0
        self._zero_multipliers = np.zeros(model.n + model.m) if is_system else None
        """Without an objective, every feasible point is optimal with these."""

    def iterate(self) -> Solve[Status]:
        state = self._state
        barrier = Barrier(state, self._options.bar_murule)
        direct = DirectStep(state, self._hessian, self._system, barrier, self._acceptance) if self._direct else None
        short = 0
        while (status := (yield from self._observe())) in (None, Status.OPTIMAL):
            if status is not None:
                if not (K("sad",1) and direct and self._escapes and self._zero_multipliers is None):
                    break
                if self._monitor.iteration == 0:
                    yield from self._update_hessian()
                    self._system.load(self._hessian.values)
                    direct._inertia.factorize(99)
                if not (self._system.shift and self._system.shift != 1.0):
                    break
                from openktr._algorithms.interior.saddle import leave_saddle
                self._escapes -= 1
                if not (yield from leave_saddle(state, self._system)):
                    break
                if K("dbg"): print("KNITRO ESCAPE")
                self._acceptance.reset()
                self._monitor.progress = type(self._monitor.progress)()
                continue
            yield from self._update_hessian()
            barrier.update()
            if self._is_stuck(barrier):
                return self._monitor.stalled()
            short = short + 1 if direct and direct.line_search.length < K("sl",0.01) and not self._monitor.feasible and not state.model.problem.is_linear else 0
            if short >= K("sn", 1e9):
                moved, short, direct.line_search.length = False, 0, 1.0
            else:
                moved = yield from self._step(direct, barrier)
            if K("dbg") and direct: print(f"   mu {state.mu:.1e} free {barrier.is_free} dw {self._system.shift:.1e} dc {self._system.dual_shift:.1e} a {direct.line_search.length:.1e}/{direct.line_search.longest:.1e} th {state.values.violation:.1e} du {state.residuals.dual:.1e} cp {state.residuals.mean_product:.1e} y {largest(state.current.y):.1e} {moved}",flush=True)  # fmt: skip
            if not moved and (status := (yield from self._recover(direct, barrier))) is not None:
                break
        return status

    def prepare(self, start: Start) -> Solve[Status | None]:
        """Improve on the first iterate where the problem or the options call for it."""
        state, options, problem = self._state, self._options, self._state.model.problem
        is_system = self._zero_multipliers is not None and not problem.is_linear and (K("aimless", 1) or (problem.c_lower == problem.c_upper).sum() > problem.n)
        cold = start.multipliers is None and problem.m > 0
        if is_system or options.bar_feasible in (Feasible.GET, Feasible.GET_STAY):
            enough = 0.0 if is_system else NO_VIOLATION * options.feastol
            if state.values.violation > enough:
                status = yield from self._observe()
                return (yield from self._restore(lambda values: values.violation <= enough)) if status is None else status
        if cold and not problem.has_linear_constraints:
            estimate_multipliers(state, self._system)
        elif cold and problem.is_linear and len(state.current.z) and not state.stays_feasible:
            if (status := (yield from self._observe())) is not None:
                return status
            yield from start_linear_program(state, self._system)
        return None

    def _observe(self) -> Solve[Status | None]:
        state, zeros = self._state, self._zero_multipliers
        return self._monitor.observe(state.current.point, state.multipliers if zeros is None else zeros)

    def _update_hessian(self) -> Solve[None]:
        """Where the Hessian alone is undefined, the last one serves for a few steps."""
        state, at = self._state, self._state.current
        if (yield from self._hessian.update(at.point, at.y)):
            self._undefined_hessians = 0
            return
        self._undefined_hessians += 1
        if self._monitor.iteration == 0:
            raise state.model.undefined("At the start point")
        if self._undefined_hessians >= PERSISTENT:
            raise state.model.undefined("At several iterates in a row")

    def _is_stuck(self, barrier: Barrier) -> bool:
        """Whether the steps have fallen below `xtol`, and a smaller μ cannot help."""
        self._small_steps = self._small_steps + 1 if self._monitor.step_is_small else 0
        if self._small_steps < (1 if self._options.is_set("xtol") else SMALL_STEPS):
            return False
        if barrier.is_free:
            barrier.hold()
        return not barrier.lower()

    def _step(self, direct: Step | None, barrier: Barrier) -> Solve[bool]:
        """The line-search step if there is one, with the trust-region step to fall back on."""
        options = self._options
        if direct is None:
            barrier.adapt()
        else:
            if (yield from direct.take()):
                return True
            if not (options.is_set("bar_maxbacktrack") or options.is_set("bar_maxrefactor")):
                if not barrier.is_free:
                    return False
                barrier.hold()
                return (yield from direct.take())
        return (yield from self._trust_region_step())

    def _trust_region_step(self) -> Solve[bool]:
        if self._trust_region is None:
            from openktr._algorithms.interior.trust_region import TrustRegionStep

            self._trust_region = TrustRegionStep(self._state, self._hessian)
        return self._trust_region.take()

    def _recover(self, direct: Step | None, barrier: Barrier) -> Solve[Status | None]:
        """After a failed step: restore feasibility, or at a feasible point try again with a smaller μ."""
        state, acceptance = self._state, self._acceptance
        if state.residuals.primal <= NO_VIOLATION * max(self._options.feastol, 1e-10):
            if barrier.is_free:
                barrier.hold()
            while barrier.lower():
                if (yield from self._step(direct, barrier)):
                    return None
            if state.undefined_trials >= PERSISTENT:
                raise state.model.undefined("At every trial point")
            return self._monitor.stalled()
        (violation, objective, logs), mu = state.values, state.mu
        if isinstance(acceptance, Filter):
            acceptance.remember(violation, objective + mu * logs)

        def is_enough(values: Values) -> bool:
            if values.violation > WELL_RESTORED * violation and isinstance(acceptance, Filter):
                admitted = acceptance.admits(values.violation, values.objective + mu * values.barrier)
                return admitted and values.violation <= K("restored", RESTORED) * violation
            return values.violation <= K("restored", RESTORED) * violation

        return (yield from self._restore(is_enough))

    def _restore(self, is_enough: Callable[[Values], bool]) -> Solve[Status | None]:
        state, mu = self._state, self._state.mu
        status = yield from Restoration(state, self._system).restore(is_enough)
        if status is None:
            state.mu = mu
            state.current.z[:] = (mu / state.current.gap).clip(max=1e3)
            estimate_multipliers(state, self._system)
        return status


def _new_acceptance(rule: int, state: State) -> Acceptance:
    if rule == PenaltyRule.AUTO:
        return Filter(state.values.violation)
    return SinglePenalty() if rule == PenaltyRule.SINGLE else FlexiblePenalty()
