"""The start points of manual section 9.6."""

import numpy as np

from openktr._algorithms.local import given_start
from openktr._algorithms.run import Start
from openktr._model.problem import Problem
from openktr._options import Options

MOST_SOLVES, SOLVES_PER_VARIABLE = 200, 10


class StartPoints:
    """Start 0 is the user's. Each of the others is uniform in a box, and depends only on the seed and its number."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.count = options.ms_maxsolves or min(MOST_SOLVES, SOLVES_PER_VARIABLE * problem.n)
        self._given, self._seed = given_start(problem), options.ms_seed
        lower, upper = problem.x_lower, problem.x_upper
        centre = self._given.x.clip(lower, upper)
        reach = 0.5 * min(options.ms_startptrange, options.ms_maxbndrange)
        whole = np.isfinite(width := upper - lower) & (width <= options.ms_startptrange)
        self._low = np.where(whole, lower, np.maximum(lower, centre - reach))
        self._high = np.where(whole, upper, np.minimum(upper, centre + reach))

    def point(self, number: int) -> Start:
        """The start of one solve."""
        if number == 0:
            return self._given
        # NumPy promises that a bit generator's raw stream never changes, which it does not promise of `random()`.
        bits = np.random.PCG64([self._seed, number]).random_raw(len(self._low))
        fractions = np.ldexp(np.asarray(bits, np.float64), -64)
        return Start(((1.0 - fractions) * self._low + fractions * self._high).clip(self._low, self._high))
