"""Trying a step on the real functions: the ratio test, second-order corrections, and the next radii."""

from math import inf, sqrt

import numpy as np

from openktr._algorithms.active.local_model import Forecast, Move, advance, forecast, measure_violation
from openktr._algorithms.active.projection import Projection
from openktr._algorithms.active.state import State
from openktr._kernel import Floats, kernel
from openktr._model.exchange import Solve
from openktr._model.point import Point
from openktr._options import SecondOrderCorrection
from openktr._tune import K

ACCEPTABLE, FAIR, GOOD, EXACT = 1e-8, 0.25, 0.75, 1e-3
"""Levels of ρ, the actual decrease over the predicted one; the last is a distance from 1."""
CORRECTIONS = 4
UNSEEN = 1e-10
"""A change in the merit function below this part of it may be lost in the errors of the user's functions."""
VIOLATION_CAP = 1e3
"""The penalty function can be unbounded, so no iterate may be this many times less feasible than the first."""
LEAST_LP_RADIUS, GREATEST_RADIUS = 1e-8, 1e30


class Trial:
    def __init__(self, state: State, projection: Projection) -> None:
        self._state, self._projection = state, projection
        model = state.model
        self._point, self._corrected = model.new_point(), model.new_point()
        self._correction = np.empty(model.n + model.m)
        self._violation_cap = K("cap", VIOLATION_CAP) * max(1.0, state.violation)
        self._soc = SecondOrderCorrection.NO if model.problem.has_linear_constraints else state.run.options.soc
        self.forecast = Forecast(0.0, 0.0, 0.0, 0.0)
        self.predicted = self.ratio = 0.0
        self.corrections = 0
        self.undefined = 0
        """How many trial points in a row could not be evaluated."""

    def attempt(self, move: Move) -> Solve[bool]:
        """Move the iterate if the merit function agrees."""
        state, point = self._state, self._point
        self.forecast = forecast(state.local, move)
        self.predicted = state.penalty * (state.violation - self.forecast.violation) - self.forecast.objective
        self.ratio, self.corrections = -inf, 0
        state.run.counts.minor_iterations += 1
        advance(state.model.frame, state.point.x, move.step, point.x)
        if (yield from state.model.values(point)):
            self.ratio = self._ratio(point)
            if self._soc != SecondOrderCorrection.NO and self.ratio < K("socat", GOOD):
                yield from self._correct(move)
            if self.ratio < ACCEPTABLE:
                self.undefined = 0
                return False
            if (yield from state.model.gradients(self._point)):
                self.undefined = 0
                state.point.assign(self._point)
                state.refresh()
                self._projection.forget()
                return True
        self.ratio = -inf
        self.undefined += 1
        return False

    def update_radii(self, lp_step_was_good: bool) -> None:
        """The LP's box follows the steps, so that near a solution it holds only the constraints that are active."""
        state, ratio = self._state, self.ratio
        _, _, length, largest = self.forecast
        if ratio >= GOOD:
            growth = K("g2", 10.0) if abs(ratio - 1.0) <= EXACT else K("g1", 3.0)
            state.radius = min(max(state.radius, growth * length), GREATEST_RADIUS)
        elif ratio < FAIR:
            state.radius = min(state.radius, length) * (0.5 if ratio > -1.0 else 0.25)
        box = state.lp_radius
        if ratio < ACCEPTABLE:
            box = min(max(0.5 * largest, 0.1 * box), box)
        else:
            box = max(1.2 * largest, 0.1 * box)
            box = max(box, 2.0 * state.lp_radius) if lp_step_was_good and ratio >= GOOD else box
        state.lp_radius = max(min(box, state.radius), LEAST_LP_RADIUS)

    def _ratio(self, point: Point) -> float:
        state = self._state
        violation, _ = measure_violation(state.model.frame, point)
        if violation > self._violation_cap:
            return -inf
        actual = state.point.objective - point.objective + state.penalty * (state.violation - violation)
        noise = 10 * state.noise + 1e-300
        ratio = (actual + noise) / (max(self.predicted, 0.0) + noise)
        unseen = UNSEEN * abs(state.point.objective)
        return max(ratio, ACCEPTABLE) if max(self.predicted, -actual) <= unseen else ratio

    def _correct(self, move: Move) -> Solve[None]:
        """Pull the trial point back to where the linearised constraints put it, while that helps."""
        state, correction, n = self._state, self._correction, self._state.model.n
        insists = self._soc == SecondOrderCorrection.YES and self.ratio < ACCEPTABLE
        longest = K("soclen", 1.0) * self.forecast.length
        self._projection.choose(state.working.sides)
        while self.corrections < K("socs", CORRECTIONS) and self.ratio < GOOD:
            _linearisation_error(state.point, self._point, move, correction)
            self._projection.solve(correction)
            length = sqrt(correction[:n] @ correction[:n])
            if not (insists or (0.0 < length <= longest and self._may_gain(move))):
                return
            insists, longest = False, 0.5 * length
            self.corrections += 1
            advance(state.model.frame, self._point.x, correction[:n], self._corrected.x)
            if not (yield from state.model.values(self._corrected)):
                return
            if (ratio := self._ratio(self._corrected)) <= self.ratio and self.ratio > -inf:
                return
            self._point, self._corrected, self.ratio = self._corrected, self._point, ratio

    def _may_gain(self, move: Move) -> bool:
        """Whether the curvature of the constraints accounts for a fair part of the disappointment."""
        state = self._state
        surplus = measure_violation(state.model.frame, self._point)[0] - self.forecast.violation
        return self.ratio == -inf or state.penalty * surplus >= FAIR * (1.0 - self.ratio) * self.predicted


@kernel
def _linearisation_error(old: Point, new: Point, move: Move, out: Floats) -> None:
    n = len(old.x)
    out[:n] = 0.0
    for i in range(len(old.constraints)):
        out[n + i] = old.constraints[i] + move.change[n + i] - new.constraints[i]
