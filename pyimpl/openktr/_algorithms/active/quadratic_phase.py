"""The quadratic phase: from the Cauchy step towards the solution of the EQP, as far as the model decreases.

The LP only guesses the working set. Where the EQP shows the guess to be wrong, it is revised a few times.
"""

from math import inf

import numpy as np

from openktr._algorithms.active.eqp import Eqp, descent_at, price
from openktr._algorithms.active.eqp_direct import DirectEqp
from openktr._algorithms.active.eqp_iterative import IterativeEqp
from openktr._algorithms.active.local_model import Move, bend, blend, forecast, minimise_along, new_move
from openktr._algorithms.active.projection import Projection
from openktr._algorithms.active.state import GREATEST_PENALTY, State
from openktr._algorithms.active.working_set import Faults, find_faults, hold_crossed, new_working_set, release
from openktr._model.exchange import Solve
from openktr._options import HessianOption
from openktr._tune import K

FACTORISED = (HessianOption.EXACT, HessianOption.BFGS, HessianOption.SR1)
BOLD_ROUNDS, CAREFUL_ROUNDS = 8, 8
BENT_TRIALS = 6
PENALTY_MARGIN, PENALTY_LEAP = 1.5, 100.0
"""The penalty rises to the first factor times the EQP's multipliers, if that is within the second of its value."""


class QuadraticPhase:
    def __init__(self, state: State, projection: Projection) -> None:
        self._state, self._projection = state, projection
        options, n, m = state.run.options, state.model.n, state.model.m
        factorises = options.hessopt in FACTORISED and not options.maxcgit
        self.eqp: Eqp = (DirectEqp if factorises else IterativeEqp)(state, projection)
        self.move, self._bent = new_move(n, m), new_move(n, m)
        """The best move so far."""
        self._guess, self._fallback = new_working_set(n + m), new_working_set(n + m)
        self._times = np.empty(n + m)
        self.rounds = 0
        self.confirmed = False
        """Whether the move solves the EQP of a working set that has no fault and gives up no constraint."""

    def start_at_cauchy_step(self, direction: Move) -> Solve[float]:
        """Minimise the model along the LP's step, and return the part of it that is taken."""
        state, move = self._state, self.move
        yield from state.multiply(direction.step, direction.curved)
        move.storage[:] = 0.0
        limit = state.radius / max(forecast(state.local, direction).length, state.radius)
        fraction, _ = minimise_along(state.local, state.penalty, move, direction, limit)
        blend(move, direction, fraction, move)
        return fraction

    def estimate_multipliers(self) -> None:
        """Replace the multipliers of the working set by those that best cancel the gradient."""
        state, n, vector = self._state, self._state.model.n, self._times
        self._bent.storage[:] = vector[n:] = 0.0
        price(state.working, n, state.penalty)
        descent_at(state.local, state.working, self._bent, vector)
        self._projection.choose(state.working.sides)
        self._projection.solve(vector)
        y = state.working.multipliers[n:]
        (y + vector[n:]).clip(-state.penalty, state.penalty, out=y)

    def improve(self, thorough: bool) -> Solve[None]:
        """Improve the move. The state's working set becomes that of the EQP that last did so."""
        self.rounds, self.confirmed = 0, False
        self._guess.assign(self._state.working)
        if not (yield from self._revise_boldly()) and thorough:
            self._guess.assign(self._fallback)
            yield from self._revise_carefully()

    def _revise_boldly(self) -> Solve[bool]:
        """Mend all faults at once, for as long as that helps the model or leaves fewer. True if none is left."""
        state, guess = self._state, self._guess
        fewest = inf
        for _ in range(int(K("bold", BOLD_ROUNDS))):
            faults, improved = yield from self._round()
            if faults is None or self._is_faultless(faults):
                return faults is not None or self.rounds == 1
            count = faults.crossed + faults.wrong_signs
            if not improved and count >= fewest:
                break
            fewest = min(fewest, count)
            release(state.local, guess, state.penalty if faults.violated else inf)
            if faults.crossed:
                room = min(max(faults.freedom + faults.wrong_signs, 1), faults.crossed)
                latest = np.partition(self._times, room - 1)[room - 1]
                hold_crossed(state.local, guess, self.eqp.move, self._times, latest)
        return False

    def _revise_carefully(self) -> Solve[None]:
        """Hold only what the move has reached, and release nothing until the way is clear."""
        for _ in range(int(K("careful", CAREFUL_ROUNDS))):
            faults, improved = yield from self._round()
            if faults is None or self._is_faultless(faults) or not improved:
                return
            self._guess.assign(self._fallback)

    def _is_faultless(self, faults: Faults) -> bool:
        overpriced = faults.violated and faults.largest_multiplier > self._state.penalty
        return not (faults.crossed or faults.wrong_signs or overpriced)

    def _round(self) -> Solve[tuple[Faults | None, bool]]:
        """Solve one EQP and search towards its solution. Returns its faults, and whether the move improved."""
        state, eqp, guess = self._state, self.eqp, self._guess
        self.rounds += 1
        if state.run.monitor.out_of_time() or not (yield from eqp.solve(guess)):
            return None, False
        faults = find_faults(state.local, guess, self.move, eqp.move, self._times)
        exact = self._is_faultless(faults) and not faults.violated and eqp.reach == 1.0
        needed = PENALTY_MARGIN * faults.largest_multiplier
        if exact and eqp.shift == 0.0 and state.penalty < needed <= K("leap", PENALTY_LEAP) * state.penalty:
            state.penalty = min(needed, GREATEST_PENALTY)
        if exact and self._value(eqp.move) <= self._value(self.move) + state.noise:
            bend(state.local, eqp.move.step, eqp.move.step, 1.0, self.move)
            self.move.curved[:] = eqp.move.curved
            fraction, self.confirmed = 1.0, True
        else:
            fraction = yield from self._search()
        blocked_at_once = faults.crossed > 0 and self._times.min() <= 1e-9
        if K("dbg", 0) > 1: print("      ", self.rounds, faults, f"t {fraction:.1e} shift {eqp.shift:.1e} reach {eqp.reach:.1e} q {self._value(self.move)-state.penalty*state.violation:.3e}", flush=True)  # fmt: skip
        if fraction > 0.0 or self.rounds == 1:
            state.working.assign(guess)
        if fraction > 0.0 or self.rounds == 1 or np.array_equal(guess.sides, self._fallback.sides):
            self._prepare_fallback(faults, fraction)
        return faults, fraction > 0.0 or (blocked_at_once and faults.freedom > 0 and K("deg", 0) > 0)

    def _prepare_fallback(self, faults: Faults, fraction: float) -> None:
        state, fallback = self._state, self._fallback
        fallback.assign(self._guess)
        if faults.crossed:
            hold_crossed(state.local, fallback, self.eqp.move, self._times, max(fraction, self._times.min()) + 1e-9)
        elif not self.confirmed:
            release(state.local, fallback, state.penalty if faults.violated else inf)

    def _search(self) -> Solve[float]:
        """Advance the move towards the EQP's, on a path that bends at the bounds. Returns how far it went."""
        state, move, target, bent = self._state, self.move, self.eqp.move, self._bent
        fraction, limit = minimise_along(state.local, state.penalty, move, target, 1.0)
        if fraction == limit < 1.0:
            blend(move, target, fraction, bent)
            value, further = self._value(bent), 1.0
            for _ in range(BENT_TRIALS):
                bend(state.local, move.step, target.step, further, bent)
                yield from state.multiply(bent.step, bent.curved)
                if self._value(bent) < value:
                    move.storage[:] = bent.storage
                    return further
                if (further := further / 3) <= limit:
                    break
        if fraction > 0.0:
            blend(move, target, fraction, move)
        return fraction

    def _value(self, move: Move) -> float:
        objective, violation, _, _ = forecast(self._state.local, move)
        return objective + self._state.penalty * violation
