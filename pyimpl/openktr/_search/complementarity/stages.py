"""Several local solves of the penalised problem, shown to the user as one solve of theirs."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import Any

from openktr._algorithms.local import LocalSolver
from openktr._algorithms.run import Start
from openktr._ingredients.monitor import DEFAULT_ITERATION_LIMIT
from openktr._ingredients.termination import SAFE_VIOLATION
from openktr._kernel import Floats
from openktr._model.exchange import Exchange, Request, Solve
from openktr._model.functions import Functions
from openktr._model.job import Job
from openktr._model.problem import Problem
from openktr._model.result import Result
from openktr._options import NewPoint, Options
from openktr._report.iterations import Iteration, IterationTable
from openktr._report.log import Log
from openktr._report.newpoint import NewPointFile
from openktr._search.complementarity.pairs import Pairs
from openktr._search.complementarity.penalty import PenalizedFunctions, penalized_problem
from openktr._status import SolverError, Status


class Reformulation:
    """The penalised problem as a job of its own, so that its iterates come here and not to the user."""

    def __init__(self, job: Job, problem: Problem, functions: Functions) -> None:
        self.problem, self.functions = problem, PenalizedFunctions(problem, functions)
        self.rows: list[Iteration] = []
        penalized, notices = penalized_problem(problem), frozenset({Request.NEW_POINT})
        self.job = Job(penalized, job.options, job.log, Exchange(penalized), notices, self.rows, job.counts)
        self.job.clock = job.clock
        self.solver = LocalSolver(self.job, penalized, self.functions)


class Stages:
    """The stages share one iteration log, one set of limits and one scale of feasibility."""

    def __init__(self, job: Job, reformulation: Reformulation, pairs: Pairs, options: Options, log: Log) -> None:
        self._job, self._inner, self._pairs, self._options, self._log = job, reformulation, pairs, options, log
        self._table = IterationTable(log)
        saves = options.newpoint in (NewPoint.SAVEONE, NewPoint.SAVEALL)
        self._new_points = NewPointFile(log, options.newpoint) if saves else None
        self._tells_driver = Request.NEW_POINT in job.notices
        self._real_deadline = monotonic() + options.maxtime_real
        self._cpu_deadline = job.clock.read() + options.maxtime_cpu
        self._iteration = -1
        self._feasibility_scale = 1.0
        self.latest: Result | None = None
        self.was_cut_short = False

    @property
    def has_begun(self) -> bool:
        """Whether any stage has had an iterate."""
        return self._iteration >= 0

    def run(
        self,
        start: Start,
        penalty: float,
        bounds: tuple[Floats, Floats],
        options: Options,
        gives_up: Callable[[Result], bool] | None = None,
    ) -> Solve[Result]:
        """One local solve, cut short at the first iterate of the penalised problem on which the caller `gives_up`.

        The start and the result are in the user's terms.
        """
        iterations_left = (options.maxit or DEFAULT_ITERATION_LIMIT) - max(self._iteration, 0)
        if iterations_left <= 0:
            raise SolverError(Status.ITER_LIMIT)
        limits = {"maxit": iterations_left, "maxtime_real": self._real_deadline - monotonic()}
        if options.is_set("maxtime_cpu"):
            limits["maxtime_cpu"] = self._cpu_deadline - self._job.clock.read()
        # The local solver's choices are printed once, and its table never.
        speaks = not self.has_begun or options.debug or options.maxcrossit
        log = self._log.at_level(min(self._log.level, 1) if speaks else 0)
        self._inner.functions.penalty, self.was_cut_short = penalty, False
        start = self._inner.functions.penalized_start(start)
        solve = self._inner.solver.solve(start, options.replace(newpoint=NewPoint.USER, **limits), log, bounds)
        self.latest = self._describe((yield from self._relay(solve, gives_up)))
        return self.latest

    def finish(self) -> None:
        self._table.finish()

    def _describe(self, penalized: Result) -> Result:
        result = self._inner.functions.without_penalty(penalized)
        result.feasibility_scale = self._feasibility_scale
        result.feasibility_error = max(result.feasibility_error, self._pairs.distance(result.x))
        result.feasible = result.feasible and self._pairs.hold(result.x, self._tolerance())
        return result

    def _tolerance(self) -> float:
        """What is asked of the pairs."""
        options = self._options
        tolerance = max(options.feastol * self._feasibility_scale, options.feastol_abs)
        is_default = not (options.is_set("feastol") or options.is_set("feastol_abs"))
        return min(tolerance, SAFE_VIOLATION) if is_default else tolerance

    def _relay(self, solve: Solve[Result], gives_up: Callable[[Result], bool] | None) -> Solve[Result]:
        """Pass the requests of a stage on to the driver, but keep its notices."""
        resume: Callable[[Any], Request] = solve.send
        reply: object = None
        while True:
            try:
                request = resume(reply)
            except StopIteration as end:
                self._catch_up()
                result: Result = end.value
                return result
            try:
                iterate = self._catch_up()
                if request != Request.NEW_POINT:
                    resume, reply = solve.send, (yield request)
                    continue
                assert iterate is not None and self.latest is not None
                if self._tells_driver:
                    self._job.show(self.latest)
                    yield request
                self.was_cut_short = gives_up is not None and gives_up(iterate)
                if self.was_cut_short:
                    raise SolverError(Status.USER_TERMINATION)
                resume, reply = solve.send, True
            except SolverError as error:
                resume, reply = solve.throw, error

    def _catch_up(self) -> Result | None:
        """Report the stage's new iterate, if it has one, and return it."""
        rows, latest = self._inner.rows, self._inner.job.latest
        if not rows or latest is None:
            return None
        row, iterate = rows[-1], latest()
        rows.clear()
        if not self.has_begun:
            self._feasibility_scale = iterate.feasibility_scale
        elif row.number == 0:  # a later stage starts where the one before it ended
            return iterate
        self._iteration += 1
        self.latest = shown = self._describe(iterate)
        errors = shown.feasibility_error, shown.optimality_error
        row = Iteration(self._iteration, row.evaluations, shown.objective, *errors, row.step_norm, row.cg_iterations)
        self._table.add(row)
        if self._job.history is not None:
            self._job.history.append(row)
        if self._new_points is not None:
            self._new_points.save(self._iteration, shown)
        if self._inner.problem is self._job.problem:
            self._job.latest = lambda: replace(shown)
        return iterate
