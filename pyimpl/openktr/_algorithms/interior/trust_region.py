"""The step of Interior/CG (Byrd, Hribar and Nocedal), which is also what Interior/Direct falls back on.

A normal step moves towards the linearised constraints, and a tangential step lowers the barrier objective along
them. Their sum is cut to stay inside the bounds, and judged by a merit function.
"""

from math import inf, isfinite, sqrt

import numpy as np

from openktr._algorithms.interior.iterate import Values
from openktr._algorithms.interior.state import State
from openktr._algorithms.interior.trust_region_merit import Decrease, Merit
from openktr._algorithms.interior.trust_region_model import BarrierModel
from openktr._ingredients.hessians import Hessian
from openktr._ingredients.projected_cg import Ending
from openktr._ingredients.vectors import dot
from openktr._model.exchange import Solve
from openktr._model.sparse import largest
from openktr._options import Debug, PenaltyRule, SecondOrderCorrection

ACCEPTABLE, FAIR, GOOD = 1e-8, 0.3, 0.9
"""Ratios of the actual to the predicted decrease."""
FAIR_GROWTH, GOOD_GROWTH = 2.0, 7.0
LEAST_SHRINK, MOST_SHRINK = 0.5, 0.1
GREATEST_RADIUS = 1e30
MOST_TRIALS = 40
SLOW, MOST_SLOW_STEPS = 0.9, 10
"""Restoration takes over after this many steps in a row whose model leaves more than this part of the violation."""


class TrustRegionStep:
    def __init__(self, state: State, hessian: Hessian) -> None:
        options = state.run.options
        self._state, self._model = state, BarrierModel(state, hessian)
        self._merit = Merit(is_flexible=options.bar_penaltyrule != PenaltyRule.SINGLE)
        self._corrections = SecondOrderCorrection.NO if state.model.problem.has_linear_constraints else options.soc
        self._corrected = state.new_direction()
        self._first_radius = self.radius = options.delta * sqrt(state.model.n)
        self._mu = state.mu
        self._factorized_at = -1
        """The count of trial points when the model was last factorised. Any other method's step changes it."""
        self._slow_steps = 0
        self._trace = _Trace(state) if options.debug == Debug.PROBLEM and state.run.log.level else None

    def take(self) -> Solve[bool]:
        """Move the iterate. False if no radius gives an acceptable step, or if feasibility comes no nearer."""
        state, model = self._state, self._model
        if state.mu < 0.5 * self._mu:
            self._mu = state.mu
            self._merit.relax(sqrt(dot(state.current.y, state.current.y)))
        if self._slow_steps < MOST_SLOW_STEPS and (
            self._factorized_at == state.run.counts.minor_iterations or model.factorize()
        ):
            model.aim()
            if (yield from self._search()):
                self._settle()
                return True
        self.radius, self._slow_steps = self._first_radius, 0
        self._merit.relax(0.0)
        return False

    def _search(self) -> Solve[bool]:
        """Shrink the region until its step is accepted."""
        state, model, merit = self._state, self._model, self._merit
        for count in range(MOST_TRIALS):
            ending = yield from model.compose(self.radius)
            if ending == Ending.UNDEFINED and state.run.monitor.iteration == 0 and not model.cg.iterations:
                raise state.model.undefined("At the start point")
            length, dual_length = model.limits(model.direction)
            predicted, norm = model.predict(length), length * model.norm(model.direction.w)
            merit.expect(
                predicted,
                abs(state.values.objective) + state.mu * abs(state.values.barrier),
                largest(state.current.point.constraints) + largest(state.current.w) * (state.model.m > 0),
            )
            if not isfinite(norm + sum(predicted)) or (count and merit.is_blind):
                return False
            violation = state.values.violation
            ratio = yield from self._try(length, dual_length)
            if self._trace is not None:
                self._trace.write(model, self.radius, ending, length, ratio)
            self._resize(ratio, norm, length)
            if ratio >= ACCEPTABLE:
                slow = predicted.violation < (1.0 - SLOW) * violation and not state.run.monitor.feasible
                self._slow_steps = self._slow_steps + 1 if slow else 0
                return True
            if state.run.monitor.out_of_time():
                break
        return False

    def _try(self, length: float, dual_length: float) -> Solve[float]:
        """Take the step if it is acceptable, with a second-order correction if need be. Returns its ratio."""
        state, direction = self._state, self._model.direction
        values = yield from state.try_step(direction.w, length)
        ratio = self._rate(values)
        if values is not None and ratio < ACCEPTABLE and self._worth_correcting(values):
            corrected_length, corrected_dual = self._correct(length)
            if corrected_length:
                plain = ratio
                values = yield from state.try_step(self._corrected.w, corrected_length)
                ratio = self._rate(values)
                if ratio < ACCEPTABLE <= plain:
                    values, ratio = (yield from state.try_step(direction.w, length)), plain
                else:
                    direction, dual_length = self._corrected, corrected_dual
        if values is None or ratio < ACCEPTABLE:
            return ratio
        decrease = self._decrease(values)
        if not (yield from state.accept(values, direction, 0.0, dual_length)):
            return -inf
        self._merit.commit(decrease)
        return ratio

    def _decrease(self, values: Values) -> Decrease:
        old, mu = self._state.values, self._state.mu
        return Decrease(
            old.objective - values.objective + mu * (old.barrier - values.barrier), old.violation - values.violation
        )

    def _rate(self, values: Values | None) -> float:
        if values is None or not isfinite(values.barrier + values.violation):
            return -inf
        return self._merit.ratio(self._decrease(values))

    def _worth_correcting(self, values: Values) -> bool:
        """`maybe` corrects when the constraints curved away from a step that was mostly tangential."""
        model = self._model
        if self._corrections != SecondOrderCorrection.MAYBE:
            return self._corrections == SecondOrderCorrection.YES
        curved = values.barrier == inf or values.violation**2 > dot(model.linear_residual, model.linear_residual)
        return curved and model.normal_norm <= model.norm(model.direction.w)

    def _correct(self, length: float) -> tuple[float, float]:
        """Add to the step the shortest one that undoes the error of the linearised constraints."""
        state, model, corrected = self._state, self._model, self._corrected
        n, step = state.model.n, length * model.direction.w
        error = state.trial.point.constraints - (state.current.w[n:] + step[n:]) - model.linear_residual
        model.projector.least_step(error, corrected.w)
        if not model.norm(corrected.w) <= model.norm(step):
            return 0.0, 0.0
        np.add(corrected.w, step, out=corrected.w)
        return model.limits(corrected)

    def _resize(self, ratio: float, norm: float, length: float) -> None:
        if ratio >= FAIR:
            growth = GOOD_GROWTH if ratio >= GOOD else FAIR_GROWTH
            self.radius = min(max(self.radius, growth * norm), GREATEST_RADIUS)
            if length < 0.1:
                self.radius = max(growth * norm, 0.5 * min(self.radius, norm / length))
        elif ratio < ACCEPTABLE:
            self.radius = norm * max(MOST_SHRINK, LEAST_SHRINK / (1.0 - max(ratio, -1e10)))

    def _settle(self) -> None:
        """Factorise at the new iterate, for its multipliers and for the next step."""
        if self._model.factorize():
            self._model.estimate_multipliers()
            self._factorized_at = self._state.run.counts.minor_iterations


class _Trace:
    """The files of `debug=1`, with one line for each trial step."""

    def __init__(self, state: State) -> None:
        self._run = state.run
        self._normal, self._tangential = (state.run.log.into(f"kdbg_{part}IP.log") for part in ("normal", "tang"))
        self._normal.write(" iter     radius  full step  step taken   predicted violation")
        self._tangential.write(" iter     radius  whole step  CG its  bound cut       ratio  ending")

    def write(self, model: BarrierModel, radius: float, ending: Ending, length: float, ratio: float) -> None:
        start = f"{self._run.monitor.iteration + 1:5} {radius:10.3e}"
        left = sqrt(dot(model.linear_residual, model.linear_residual))
        self._normal.write(f"{start} {model.dogleg.full_length:10.3e} {model.normal_norm:11.3e} {left:21.3e}")
        norm = model.norm(model.direction.w)
        self._tangential.write(
            f"{start} {norm:11.3e} {model.cg.iterations:7} {length:10.3e} {ratio:11.3e}  {ending.value}"
        )
