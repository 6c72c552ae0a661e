"""Judges a trust-region step by the merit function φ + ν θ, for one penalty ν or a range (`bar_penaltyrule`)."""

from typing import NamedTuple

from openktr._ingredients.acceptance.base import ROUNDING

FEASIBILITY_SHARE = 0.3
"""The penalty is such that at least this part of the predicted decrease comes from the violation."""
LEAST_PENALTY, FIRST_PENALTY = 1e-8, 1.0
LOWER_END_SPEED = 0.1


class Decrease(NamedTuple):
    """By how much a step lowers the barrier objective φ and the violation θ, or is predicted to."""

    objective: float
    violation: float

    def merit(self, penalty: float) -> float:
        return self.objective + penalty * self.violation


class Merit:
    """A flexible rule rates a step by whichever end of its range of penalties likes it better."""

    def __init__(self, is_flexible: bool) -> None:
        self._is_flexible = is_flexible
        self.penalty = FIRST_PENALTY
        self._lower = self._needed = LEAST_PENALTY
        self._predicted = Decrease(0.0, 0.0)
        self._noise = Decrease(0.0, 0.0)

    @property
    def is_blind(self) -> bool:
        """Whether the predicted decrease is lost in the rounding errors of the functions."""
        return self._predicted.merit(self.penalty) <= self._noise.merit(self.penalty)

    def expect(self, predicted: Decrease, objective_size: float, constraint_size: float) -> None:
        """Raise the penalty until the model predicts a decrease."""
        self._predicted = predicted
        self._noise = Decrease(ROUNDING * objective_size, ROUNDING * constraint_size)
        self._needed = LEAST_PENALTY
        if predicted.violation > 0.0:
            self._needed = max(LEAST_PENALTY, -predicted.objective / ((1.0 - FEASIBILITY_SHARE) * predicted.violation))
        if self.penalty < self._needed:
            self.penalty = 1.5 * self._needed

    def ratio(self, actual: Decrease) -> float:
        """ρ, the actual decrease over the predicted one."""
        ratio = self._ratio(actual, self.penalty)
        return max(ratio, self._ratio(actual, self._lower)) if self._is_flexible else ratio

    def commit(self, actual: Decrease) -> None:
        """Note a step that was taken. The lower end rises when it alone would have refused."""
        if actual.violation > 0.0 and actual.merit(self._lower) < 0.0:
            self._lower += LOWER_END_SPEED * (min(self.penalty, -actual.objective / actual.violation) - self._lower)

    def relax(self, multiplier_norm: float) -> None:
        """Forget a penalty that an earlier barrier problem needed."""
        self.penalty = min(self.penalty, max(FIRST_PENALTY, 2.0 * multiplier_norm))
        self._lower = LEAST_PENALTY

    def _ratio(self, actual: Decrease, penalty: float) -> float:
        noise = self._noise.merit(penalty)
        expected = max(self._predicted.merit(max(penalty, self._needed)), 0.0) + noise
        return (actual.merit(penalty) + noise) / expected if expected > 0.0 else float(actual.merit(penalty) >= 0.0)
