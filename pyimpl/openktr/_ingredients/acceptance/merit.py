"""Acceptance by the merit function φ + ν θ, for one penalty ν or for any in a range (`bar_penaltyrule`)."""

from openktr._ingredients.acceptance.base import ARMIJO, ROUNDING, Outlook

FEASIBILITY_SHARE = 0.1
"""The penalty is such that at least this part of the predicted decrease comes from the violation."""
LEAST_PENALTY = 1e-6
FIRST_RANGE = 10.0
LOWER_END_SPEED = 0.1
CRAWLING = 1e-2
HOPELESS = 1e-10


class SinglePenalty:
    """The penalty grows as each step needs. It falls only when the objective changes, or it makes the steps crawl."""

    needs_curvature = True

    def __init__(self) -> None:
        self.penalty = LEAST_PENALTY
        self._needed = 0.0
        self._from = Outlook(0.0, 0.0, 0.0, 0.0)

    def begin(self, outlook: Outlook) -> float:
        self._from, self._needed = outlook, 0.0
        if outlook.violation > 0.0:
            model_change = outlook.slope + 0.5 * max(outlook.curvature, 0.0)
            self._needed = model_change / ((1.0 - FEASIBILITY_SHARE) * outlook.violation)
        if self.penalty < self._needed:
            self.penalty = 2.0 * self._needed
        return HOPELESS

    def accepts(self, length: float, violation: float, objective: float) -> bool:
        return self._decreases(self.penalty, self.penalty, length, violation, objective)

    def commit(self, length: float, violation: float, objective: float) -> None:
        if length < CRAWLING:
            self.reset()

    def remember(self, violation: float, objective: float) -> None:
        self.penalty *= 10.0

    def admits(self, violation: float, objective: float) -> bool:
        return True

    def reset(self) -> None:
        self.penalty = max(LEAST_PENALTY, min(self.penalty, 10.0 * self._needed))

    def _decreases(
        self, penalty: float, slope_penalty: float, length: float, violation: float, objective: float
    ) -> bool:
        old = self._from
        change = objective - old.objective + penalty * (violation - old.violation)
        allowance = ROUNDING * (abs(old.objective) + penalty * old.violation)
        return change <= ARMIJO * length * min(0.0, old.slope - slope_penalty * old.violation) + allowance


class FlexiblePenalty(SinglePenalty):
    """A decrease for either end of a range will do. The lower end rises only when it alone would have refused."""

    def __init__(self) -> None:
        super().__init__()
        self.penalty, self._lower = FIRST_RANGE, LEAST_PENALTY

    def accepts(self, length: float, violation: float, objective: float) -> bool:
        middle = max(self._lower, self._needed)
        return any(self._decreases(end, middle, length, violation, objective) for end in (self._lower, self.penalty))

    def commit(self, length: float, violation: float, objective: float) -> None:
        gain, loss = self._from.violation - violation, objective - self._from.objective
        if gain > 0.0 and loss > self._lower * gain:
            self._lower = min(self.penalty, self._lower + LOWER_END_SPEED * (loss / gain - self._lower))

    def reset(self) -> None:
        self._lower = LEAST_PENALTY
