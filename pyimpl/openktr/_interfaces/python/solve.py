"""`openktr.solve`."""

import sys
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing

from openktr._interfaces.python.evaluator import Evaluator
from openktr._interfaces.python.problem import Problem
from openktr._interfaces.python.solution import Iterate, Solution, shown_iterate, solution
from openktr._interfaces.python.translation import parsed_options, translate
from openktr._model.exchange import Exchange, Request
from openktr._model.job import Job
from openktr._options import NewPoint, Options
from openktr._report.log import Log
from openktr._search.multistart.parallel import ParallelJob
from openktr._search.solve import solve as solve_job
from openktr._status import SolverError, Status


def solve(
    problem: Problem,
    *,
    callback: Callable[[Iterate], object] | None = None,
    executor: Executor | None = None,
    **options: object,
) -> Solution:
    """Solve `problem`, with options under the manual's names: `solve(problem, algorithm="active", outlev=0)`.

    `callback` sees each iterate, or each node of a mixed-integer search, and ends the solve by returning True.
    An `executor` runs the solves of multi-start; the callback then sees the result of each.

    A solve that fails returns its status. A problem or an option that is badly stated raises `SolverError`,
    `ValueError` or `TypeError`, and an exception from one of the problem's functions comes through unchanged.
    """
    settings = parsed_options(options)
    stated, evaluator = translate(problem, settings)
    with closing(Log(settings, _write)) as log:
        job = Job(stated, settings, log, Exchange(stated), history=[])
        if executor is not None:
            job = _parallel(job, executor, evaluator)
        if callback is None:
            return solution(job, evaluator.drive(job, solve_job(job)))
        job.notices = frozenset({_notice(settings, stated.integrality is not None, executor is not None)})
        return solution(job, evaluator.drive(job, solve_job(job), lambda: bool(callback(shown_iterate(job)))))


def _parallel(job: Job, executor: Executor, evaluator: Evaluator) -> Job:
    options = job.options
    if not options.ms_enable or job.problem.integrality is not None:
        raise SolverError(Status.BAD_PARAMINPUT, "An executor needs ms_enable=1 and a problem without integers.")
    if options.newpoint or options.debug:
        raise SolverError(Status.BAD_PARAMINPUT, "An executor's workers cannot share the files of newpoint or debug.")
    return ParallelJob(**vars(job), executor=executor, drive=evaluator.drive)


def _notice(options: Options, has_integers: bool, is_parallel: bool) -> Request:
    """The notice that a callback answers. Sets `newpoint` if that is what produces it."""
    if has_integers:
        return Request.NODE
    if is_parallel:
        return Request.MULTISTART_SOLVE
    if options.newpoint not in (NewPoint.NONE, NewPoint.USER):
        raise SolverError(Status.BAD_PARAMINPUT, "A callback is newpoint=user, so newpoint cannot also save a file.")
    options.set("newpoint", NewPoint.USER)
    return Request.NEW_POINT


def _write(text: str) -> None:
    """Notebooks replace `sys.stdout`, and do not see what is written to the file descriptor."""
    if sys.stdout is not None:
        sys.stdout.write(text)
        sys.stdout.flush()
