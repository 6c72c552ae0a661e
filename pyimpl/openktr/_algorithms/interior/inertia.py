"""Inertia correction: shift the Newton matrix until its step is one of descent."""

from openktr._algorithms.interior.newton import NewtonSystem
from openktr._algorithms.interior.state import State

FIRST_SHIFT, LEAST_SHIFT, GREATEST_SHIFT = 1e-4, 1e-20, 1e30
FIRST_GROWTH, GROWTH, DECAY = 100.0, 8.0, 1 / 3
DUAL_SHIFT = 1e-8
"""γ = DUAL_SHIFT * μ^¼ makes up for dependent constraints."""
HABIT = 3
"""After this many singular matrices in a row, γ is applied without trying the matrix as it is."""


class InertiaCorrection:
    """Remembers what recent iterations needed, so as to waste few factorisations."""

    def __init__(self, state: State, system: NewtonSystem) -> None:
        self._state, self._system = state, system
        self._last_shift, self.was_needed = 0.0, False
        self._singular_streak = 0

    def factorize(self, limit: float, shift: float = 0.0, dual_shift: float = 0.0) -> bool:
        """Factorise with at least the given shifts, raised at most `limit` times. False if that is not enough."""
        n, m = self._state.model.n, self._state.model.m
        regular = dual_shift or DUAL_SHIFT * self._state.mu**0.25
        if self._singular_streak >= HABIT:
            dual_shift = regular
        dependent = False
        while True:
            inertia = self._system.factorize(shift, dual_shift)
            if inertia.positive == n and inertia.negative == m:
                break
            if m and dual_shift < regular and (inertia.negative < m or inertia.zero):
                dual_shift, dependent = regular, True
                continue
            shift, limit = self._raised(shift), limit - 1
            if limit < 0 or shift > GREATEST_SHIFT:
                return False
        if self._singular_streak < HABIT:
            self._singular_streak = self._singular_streak + 1 if dependent else 0
        self._last_shift, self.was_needed = shift or self._last_shift, shift > 0.0
        return True

    def _raised(self, shift: float) -> float:
        last = self._last_shift
        if last == 0.0:
            return max(FIRST_SHIFT, FIRST_GROWTH * shift)
        if shift < DECAY * last:
            return max(LEAST_SHIFT, DECAY * last)
        return shift * (FIRST_GROWTH if shift > 1e5 * last else GROWTH)
