"""Runs the solves of a multi-start in this thread, one after the other."""

from time import time

import numpy as np

from openktr._algorithms.local import job_functions
from openktr._algorithms.run import Start
from openktr._ingredients.monitor import DEFAULT_ITERATION_LIMIT
from openktr._model.exchange import Request, Solve
from openktr._model.job import Job
from openktr._model.result import Result
from openktr._model.validation import check_start
from openktr._options import GradientOption, HessianOption, Options, OutputLevel
from openktr._search.continuous import continuous_solver, without_second_attempts
from openktr._search.multistart.starts import StartPoints
from openktr._status import Status

QUASI_NEWTON = (HessianOption.BFGS, HessianOption.SR1, HessianOption.LBFGS)
NEWTON_TRIAL, QUASI_NEWTON_TRIAL = 200, 1000
"""With `maxit=0`, a random start is dropped if it is still infeasible after this many iterations."""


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
        self._solver = continuous_solver(job, job.problem, job_functions(job))
        self._log = job.log if job.log.level >= OutputLevel.ITER_VERBOSE else job.log.at_level(0)

    def run(self, number: int) -> Solve[Result]:
        """One solve, charged to the budget. Its result does not depend on the solves before it."""
        job, started = self._job, self._job.clock.read()
        start = self.starts.point(number)
        if Request.MULTISTART_POINT in job.notices:
            start = yield from self._offer(start, number)
        # Differences of linear functions are kept with the rounding errors of the first point, so they start afresh.
        if number and job.options.gradopt != GradientOption.EXACT:
            self._solver = continuous_solver(job, job.problem, job_functions(job))
        options = self._budget.limit(job.options)
        if number:
            result = yield from self._try(start, without_second_attempts(options))
        else:
            result = yield from self._solver.solve(start, options, self._log)
        self._budget.cpu_seconds -= self._job.clock.read() - started
        return result

    def close(self) -> None:
        """No more solves will be asked for."""

    def _try(self, start: Start, options: Options) -> Solve[Result]:
        """A random start gets less effort than the user's own: when it goes badly, the next is the better remedy."""
        if options.maxit:
            return (yield from self._solver.solve(start, options, self._log))
        trial = QUASI_NEWTON_TRIAL if options.hessopt in QUASI_NEWTON else NEWTON_TRIAL
        real_start, cpu_start = time(), self._job.clock.read()
        result = yield from self._solver.solve(start, options.replace(maxit=trial), self._log)
        if result.status != Status.ITER_LIMIT or not result.feasible:
            return result
        rest = options.replace(
            maxit=DEFAULT_ITERATION_LIMIT - trial,
            maxtime_real=options.maxtime_real - (time() - real_start),
            maxtime_cpu=options.maxtime_cpu - (self._job.clock.read() - cpu_start),
        )
        return (yield from self._solver.solve(Start(result.x, result.multipliers, warm=True), rest, self._log))

    def _offer(self, start: Start, number: int) -> Solve[Start]:
        """Let the user replace a start."""
        exchange = self._job.exchange
        exchange.solve_number = number
        exchange.x[:] = start.x
        exchange.multipliers[:] = 0.0 if start.multipliers is None else start.multipliers
        yield Request.MULTISTART_POINT
        check_start(self._job.problem, exchange.x, exchange.multipliers)
        return Start(exchange.x.copy(), exchange.multipliers.copy() if np.any(exchange.multipliers) else None)
