"""One local solve inside a search."""

from dataclasses import replace
from math import inf

import numpy as np

from openktr._algorithms.run import Start
from openktr._model.exchange import Solve
from openktr._model.functions import Functions
from openktr._model.problem import Problem
from openktr._model.result import Result
from openktr._options import MipSubproblemOutput, NewPoint, Options
from openktr._report.sections import print_exit, print_problem
from openktr._search.continuous import continuous_solver, without_second_attempts
from openktr._search.mip.rows import Box
from openktr._search.mip.search import Search
from openktr._status import SolverError, Status

ITERATION_LIMIT = 3000
FATAL = frozenset(
    {Status.CALLBACK_ERR, Status.USER_TERMINATION, Status.OUT_OF_MEMORY, Status.OPEN_FILE_ERR, Status.BAD_PARAMINPUT}
)
"""The endings of a subproblem that end the whole search."""


def subproblem_options(options: Options) -> Options:
    """The user's options, as they apply to each subproblem."""
    return without_second_attempts(options).replace(maxit=options.maxit or ITERATION_LIMIT, newpoint=NewPoint.NONE)


class Subproblem:
    """A continuous problem that is solved in many boxes, within the limits of the search and into its log."""

    def __init__(self, search: Search, problem: Problem, functions: Functions) -> None:
        self._search, self.problem = search, problem
        self._solver = continuous_solver(replace(search.job, history=None, notices=frozenset()), problem, functions)
        self.status = Status.OPTIMAL
        """That of the latest solve."""
        self.longest_success = 0
        """The most iterations that a solve which succeeded has needed."""
        is_logged = search.options.mip_outsub != MipSubproblemOutput.NONE
        self._log = search.debug_log if search.debug_log and is_logged else search.job.log.at_level(0)

    def solve(self, start: Start, options: Options, box: Box) -> Solve[Result]:
        search, limits = self._search, self._search.limits
        limits.begin_solve()
        if (seconds := limits.real_seconds_left()) < inf:
            options = options.replace(maxtime_real=min(options.maxtime_real, seconds))
        if (seconds := limits.cpu_seconds_left()) < inf:
            options = options.replace(maxtime_cpu=min(options.maxtime_cpu, seconds))
        if options.mip_outsub == MipSubproblemOutput.YESPROB:
            print_problem(self._log, replace(self.problem, x_lower=box.lower, x_upper=box.upper), options)
        before = search.job.counts.iterations
        result = yield from self._solver.solve(self._fitted(start, box), options, self._log, box)
        self.status, iterations = result.status, search.job.counts.iterations - before
        if result.status == Status.OPTIMAL:
            self.longest_success = max(self.longest_success, iterations)
        if self._log.level:
            print_exit(self._log, result)
        search.trace(
            f"Subproblem {search.progress.solves}: algorithm {int(options.algorithm)}, status {int(result.status)}, "
            f"{iterations} iterations, objective {result.objective:.8e}"
        )
        if result.status in FATAL:
            raise SolverError(result.status, result.detail)
        if result.status < Status.CALLBACK_ERR:
            search.failure = result
        if result.status == Status.TIME_LIMIT:
            limits.check_time()
        return result

    def _fitted(self, start: Start, box: Box) -> Start:
        """A start from another box, or from before some cuts were added, made to fit."""
        problem, multipliers = self.problem, start.multipliers
        if multipliers is not None and (missing := problem.m + problem.n - len(multipliers)):
            rows, bounds = multipliers[: -problem.n], multipliers[-problem.n :]
            multipliers = np.concatenate((rows, np.zeros(missing), bounds)) if missing > 0 else None
        return Start(start.x.clip(*box), multipliers, start.warm)
