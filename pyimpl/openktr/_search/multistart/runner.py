"""Runs the solves of a multi-start in this thread, one after the other."""

from time import thread_time, time

import numpy as np

from openktr._algorithms.local import job_functions
from openktr._algorithms.run import Start
from openktr._model.exchange import Request, Solve
from openktr._model.job import Job
from openktr._model.result import Result
from openktr._model.validation import check_start
from openktr._options import GradientOption, Options, OutputLevel
from openktr._search.continuous import ContinuousSolver, continuous_solver, without_second_attempts
from openktr._search.multistart.starts import StartPoints


class Budget:
    """The time that a multi-start has left. The deadline is by the calendar, so it holds on another machine too."""

    def __init__(self, options: Options) -> None:
        self._deadline = time() + options.ms_maxtime_real
        self.cpu_seconds = options.ms_maxtime_cpu

    @property
    def is_spent(self) -> bool:
        return self.cpu_seconds <= 0.0 or time() >= self._deadline

    def limit(self, options: Options) -> Options:
        """The options of a solve that starts now."""
        if options.is_set("ms_maxtime_real"):
            options = options.replace(maxtime_real=min(options.maxtime_real, max(0.0, self._deadline - time())))
        if options.is_set("ms_maxtime_cpu"):
            options = options.replace(maxtime_cpu=min(options.maxtime_cpu, max(0.0, self.cpu_seconds)))
        return options


class Runner:
    """The solves share one solver, and with it the symbolic factorisations."""

    def __init__(self, job: Job, budget: Budget) -> None:
        self._job, self._budget = job, budget
        self.starts = StartPoints(job.problem, job.options)
        self._solver: ContinuousSolver | None = None

    def run(self, number: int) -> Solve[Result]:
        """One solve, charged to the budget. Its result does not depend on the solves before it."""
        job, started = self._job, thread_time()
        start = self.starts.point(number)
        if Request.MULTISTART_POINT in job.notices:
            start = yield from self._offer(start, number)
        # The user's own start gets every effort; after a failure elsewhere, the next start is the better remedy.
        options = without_second_attempts(job.options) if number else job.options
        log = job.log if job.log.level >= OutputLevel.ITER_VERBOSE else job.log.at_level(0)
        # Differences of linear functions are kept with the rounding errors of the first point, so they start afresh.
        if self._solver is None or options.gradopt != GradientOption.EXACT:
            self._solver = continuous_solver(job, job.problem, job_functions(job))
        result = yield from self._solver.solve(start, self._budget.limit(options), log)
        self._budget.cpu_seconds -= thread_time() - started
        return result

    def close(self) -> None:
        """No more solves will be asked for."""

    def _offer(self, start: Start, number: int) -> Solve[Start]:
        """Let the user replace a start."""
        exchange = self._job.exchange
        exchange.solve_number = number
        exchange.x[:] = start.x
        exchange.multipliers[:] = 0.0 if start.multipliers is None else start.multipliers
        yield Request.MULTISTART_POINT
        check_start(self._job.problem, exchange.x, exchange.multipliers)
        return Start(exchange.x.copy(), exchange.multipliers.copy() if np.any(exchange.multipliers) else None)
