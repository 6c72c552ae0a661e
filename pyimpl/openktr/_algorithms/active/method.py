"""The outer iteration of the Active Set method."""

from functools import cached_property

import numpy as np

from openktr._algorithms.active.linear_phase import LinearPhase
from openktr._algorithms.active.projected_gradient import search_projected_gradient
from openktr._algorithms.active.projection import Projection
from openktr._algorithms.active.quadratic_phase import QuadraticPhase
from openktr._algorithms.active.simplex import solve_by_simplex
from openktr._algorithms.active.state import State
from openktr._algorithms.active.trial import Trial
from openktr._algorithms.active.working_set import complete_multipliers, guess_from_multipliers
from openktr._algorithms.run import Run, Start
from openktr._ingredients.termination import Grade
from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._model.point import Point
from openktr._model.sparse import equal, largest
from openktr._options import HonorBounds
from openktr._status import Status
from openktr._tune import K

PERSISTENT = 20
"""This many undefined evaluations in a row end the solve."""
SMALL_STEPS = 3
"""At the default `xtol`, which is rounding level, the multipliers get this many steps to catch up."""


def solve_active_set(run: Run, start: Start) -> Solve[Status]:
    """Run the method from a start point, whose multipliers, if it has any, give the first working set."""
    model, point = run.model, run.model.new_point()
    x = start.x.clip(model.lower[: model.n], model.upper[: model.n])
    if run.options.honorbnds == HonorBounds.NO and not equal(x, start.x):
        point.x[:] = start.x
        yield from model.start(point)
        if (status := (yield from run.monitor.observe(point, np.zeros(model.n + model.m)))) is not None:
            return status
    point.x[:] = x
    yield from model.start(point)
    multipliers = None if start.multipliers is None else model.scaled_multipliers(start.multipliers)
    if model.problem.is_linear:
        multipliers = np.zeros(model.n + model.m) if multipliers is None else multipliers
        if (status := (yield from run.monitor.observe(point, multipliers))) is not None:
            return status
        if (status := (yield from solve_by_simplex(run, point, multipliers, start.warm))) is not None:
            return status
    method = ActiveSetMethod(run, point, multipliers, start.warm)
    status = None if model.problem.is_linear else (yield from method.observe())
    while status is None:
        status = yield from method.iterate()
    return status


class ActiveSetMethod:
    def __init__(self, run: Run, point: Point, multipliers: Floats | None, warm: bool) -> None:
        state = self._state = State(run, point)
        self._monitor, self._options, self._warm = run.monitor, run.options, warm
        projection = Projection(state)
        self._quadratic, self._trial = QuadraticPhase(state, projection), Trial(state, projection)
        self._multipliers = np.zeros(run.model.n + run.model.m)
        self._has_rows = run.model.m > 0
        self._trusts_set = multipliers is not None
        """Whether the working set is likely to be right still, so that it is tried before any LP."""
        self._lp_is_fresh = self._lp_step_was_good = False
        self._small_steps = self._undefined_hessians = self._overpriced = 0
        self._patience = 2
        if multipliers is not None:
            state.working.multipliers[:] = multipliers
            guess_from_multipliers(state.local, state.working)
            state.penalty = max(state.penalty, 2.0 * largest(multipliers[run.model.n :]))

    @cached_property
    def _linear(self) -> LinearPhase:
        return LinearPhase(self._state, self._warm)

    def iterate(self) -> Solve[Status | None]:
        """One iteration. Returns the status if the solve is to end."""
        yield from self._update_hessian()
        if (status := (yield from self._step())) is not None:
            return status
        self._lower_penalty()
        if (status := (yield from self.observe())) is not None:
            return status
        self._small_steps = self._small_steps + 1 if self._monitor.step_is_small else 0
        if self._small_steps >= (1 if self._options.is_set("xtol") else SMALL_STEPS):
            return self._give_up()
        return Status.INFEASIBLE if self._is_infeasible(self._options.infeastol) else None

    def observe(self) -> Solve[Status | None]:
        """Show the monitor the iterate, with the best multipliers at hand."""
        state = self._state
        error = complete_multipliers(state.local, state.working, self._multipliers)
        if self._has_rows and not self._trusts_set:
            self._solve_lp()
            error = self._offer_multipliers(error)
            self._quadratic.estimate_multipliers()
            self._offer_multipliers(error)
        return self._monitor.observe(state.point, self._multipliers)

    def _offer_multipliers(self, error_to_beat: float) -> float:
        state, offer = self._state, np.empty_like(self._multipliers)
        error = complete_multipliers(state.local, state.working, offer)
        if error <= error_to_beat:
            self._multipliers = offer
        self._latest = offer
        return min(error, error_to_beat)

    def _solve_lp(self) -> None:
        self._linear.solve()
        self._lp_is_fresh = True

    def _update_hessian(self) -> Solve[None]:
        """Where the Hessian alone is undefined, the last one serves for a few steps."""
        state = self._state
        y = self._latest if self._lp_is_fresh and K("ls", 1) else self._multipliers
        if (yield from state.hessian.update(state.point, y[state.model.n :])):
            self._undefined_hessians = 0
            return
        self._undefined_hessians += 1
        if self._monitor.iteration == 0:
            raise state.model.undefined("At the start point")
        if self._undefined_hessians >= PERSISTENT:
            raise state.model.undefined("At several iterates in a row")

    def _step(self) -> Solve[Status | None]:
        """Try ever shorter steps until one is accepted."""
        state, quadratic, trial = self._state, self._quadratic, self._trial
        while True:
            yield from self._propose()
            accepted = yield from trial.attempt(quadratic.move)
            if K("dbg"): print(f"   nu {state.penalty:.1e} R {state.radius:.1e} lp {state.lp_radius:.1e} d {trial.forecast.length:.1e} pred {trial.predicted:.1e} rho {trial.ratio:.2f} soc {trial.corrections} LP {int(self._lp_is_fresh)} rounds {quadratic.rounds} conf {int(quadratic.confirmed)} sh {quadratic.eqp.shift:.1e} v {state.violation:.1e} lv {trial.forecast.violation:.1e} y {largest(state.working.multipliers[state.model.n:]):.1e} W {np.count_nonzero(abs(state.working.sides)==1)}/{state.model.n}", flush=True)  # fmt: skip
            trial.update_radii(self._lp_is_fresh and self._lp_step_was_good)
            self._trusts_set = quadratic.confirmed and K("trust", 1) > 0
            if accepted:
                self._lp_is_fresh = False
                return None
            if trial.undefined >= PERSISTENT:
                raise state.model.undefined("At every trial point")
            if state.radius <= 1e-16 * largest(state.point.x) + 1e-30:
                return self._give_up()
            if self._monitor.out_of_time():
                return Status.TIME_LIMIT
            self._lp_is_fresh = False

    def _propose(self) -> Solve[None]:
        state, quadratic = self._state, self._quadratic
        if self._trusts_set:
            quadratic.move.storage[:] = 0.0
            yield from quadratic.improve(thorough=False)
            if quadratic.confirmed:
                return
        if self._has_rows:
            if not self._lp_is_fresh:
                self._solve_lp()
            self._lp_step_was_good = (yield from quadratic.start_at_cauchy_step(self._linear.move)) == 1.0
            if K("grow", 1) and self._linear.violation > 0.0:
                self._lp_step_was_good = True
        else:
            yield from search_projected_gradient(state, quadratic.move)
        yield from quadratic.improve(thorough=True)

    def _lower_penalty(self) -> None:
        """A penalty far above the multipliers makes for short steps. Each cut takes longer to earn than the last."""
        state = self._state
        enough = max(K("low", 2.0) * largest(state.working.multipliers[state.model.n :]), K("floor", 1e-2))
        is_high = (
            state.penalty > 10 * enough
            and self._trial.forecast.violation <= 1e-6 * state.violation + state.violation_noise
        )
        self._overpriced = self._overpriced + 1 if is_high else 0
        if self._overpriced >= self._patience:
            state.penalty, self._overpriced = max(enough, 1e-3 * state.penalty), 0
            self._patience += 1

    def _is_infeasible(self, tolerance: float) -> bool:
        """Whether the iterate is infeasible, and no step reduces the violation at more than this relative rate."""
        if not self._lp_is_fresh or self._monitor.latest.verdict.grade != Grade.INFEASIBLE:
            return False
        return self._linear.feasibility_slope <= tolerance * self._state.violation

    def _give_up(self) -> Status:
        if self._has_rows and self._monitor.best.verdict.grade == Grade.INFEASIBLE:
            self._state.lp_radius = 1e-4
            self._solve_lp()
            if self._is_infeasible(self._options.infeastol**0.5):
                return Status.INFEASIBLE
        return self._monitor.stalled()
