"""When the barrier parameter follows a rule freely, and when it falls monotonically.

Every rule but the monotone one chooses μ afresh at each iteration, for as long as the error in the optimality
conditions keeps falling. When it does not, μ is held until its barrier problem is solved.
"""

from collections import deque
from math import inf

from openktr._algorithms.interior.state import State
from openktr._ingredients.termination import SAFE_GAP
from openktr._options import MuRule
from openktr._tune import K

SOLVED = 10.0
"""A barrier problem counts as solved when its error is below this multiple of μ."""
LINEAR_DECREASE, SUPERLINEAR_POWER = 0.2, 1.5
LARGE_MULTIPLIERS = 100.0
"""Dual errors are measured relative to the mean multiplier, where that is above this size."""
MEMORY, LINEAR_MEMORY, REQUIRED_DECREASE = 4, 20, 0.9999
"""The free mode must improve on one of its last few errors."""
HELD_FRACTION = 0.8
"""The μ that is held, as a part of the mean complementarity product."""
GREATEST_GROWTH = 10.0
"""A rule may not choose a μ above this multiple of the first mean product."""
LEAST_MU = 1e-30


class Barrier:
    def __init__(self, state: State, rule: int) -> None:
        self._state = state
        self.rule = rule if len(state.bounds.owner) else MuRule.MONOTONE
        self._linear = state.model.problem.is_linear
        self.is_cautious = False
        """Whether the Hessian has been shifted, so that the probing step says little about the next iterate."""
        self.is_free = self.rule != MuRule.MONOTONE
        self._errors: deque[float] = deque(maxlen=LINEAR_MEMORY if state.model.problem.is_linear else int(K("mem", MEMORY)))
        self._greatest = K("gg",GREATEST_GROWTH) * max(state.residuals.mean_product, state.mu)

    @property
    def least(self) -> float:
        """The μ at which the complementarity products pass the termination test with room to spare."""
        state = self._state
        gap = SAFE_GAP * max(abs(state.frame.objective_scale), abs(state.values.objective))
        return max(LEAST_MU, K("least",0.05) * min(state.run.monitor.optimality_tolerance, gap / max(1, len(state.current.z))))

    def update(self) -> None:
        """Choose the mode for the coming step, and in the monotone mode μ."""
        if self.is_free:
            if not self._progressed():
                self.hold()
        elif self._solved():
            if self.rule != MuRule.MONOTONE and self._progressed():
                self.is_free = True
            else:
                while self.lower() and self._solved():
                    pass

    def choose(self, mu: float) -> None:
        """Take a rule's μ, within limits."""
        state = self._state
        if not self._linear:
            residuals = state.residuals
            error = max(residuals.primal, residuals.dual / max(1.0, residuals.mean_multiplier / LARGE_MULTIPLIERS))
            floor = K("fl", 1e-2) * min(error, error ** K("flp", 1.5))
            mu = max(mu, min(floor, K("flm", 0.1) * residuals.mean_product, K("flc", 1e-2)))
            if self.is_cautious:
                mu = max(mu, K("shf", 0.2) * min(residuals.mean_product, state.mu))
        state.mu = max(self.least, min(mu, self._greatest))

    def adapt(self) -> None:
        """In the free mode, stay near the mean product when the products are uneven, and go far below it when not."""
        if self.is_free:
            residuals = self._state.residuals
            evenness = max(residuals.least_product / residuals.mean_product, 1e-12)
            self.choose(0.1 * min(0.05 * (1.0 - evenness) / evenness, 2.0) ** 3 * residuals.mean_product)

    def hold(self) -> None:
        """Leave the free mode."""
        self.is_free = False
        self.choose(HELD_FRACTION * self._state.residuals.mean_product)

    def lower(self) -> bool:
        """Decrease μ monotonically. False if it is already as small as it need be."""
        if self.is_free:
            self.hold()
        state, least = self._state, self.least
        if state.mu <= 1.5 * least:
            return False
        state.mu = max(least, min(LINEAR_DECREASE * state.mu, state.mu**SUPERLINEAR_POWER))
        return True

    def _solved(self) -> bool:
        mu, residuals = self._state.mu, self._state.residuals
        centrality = max(residuals.greatest_product - mu, mu - residuals.least_product)
        scale = max(1.0, residuals.mean_multiplier / LARGE_MULTIPLIERS)
        return max(residuals.primal, residuals.dual / scale, centrality / scale) <= SOLVED * mu

    def _progressed(self) -> bool:
        state = self._state
        residuals, n, m = state.residuals, state.model.n, state.model.m
        error = residuals.dual_squares / (n + m) + residuals.primal_squares / max(1, m) + residuals.mean_product**2
        reference = max(self._errors) if len(self._errors) == self._errors.maxlen else inf
        if not error <= REQUIRED_DECREASE * reference:
            return False
        self._errors.append(error)
        return True
