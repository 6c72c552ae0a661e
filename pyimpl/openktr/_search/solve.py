"""The one entry point of every interface."""

from time import monotonic, thread_time

from openktr._algorithms.local import given_start
from openktr._algorithms.plans import check_options
from openktr._model.exchange import Solve
from openktr._model.job import Job
from openktr._model.result import Result, unevaluated
from openktr._report.sections import print_header, print_problem, print_summary
from openktr._search.continuous import solve_continuous
from openktr._status import SolverError, Status


def solve(job: Job) -> Solve[Result]:
    """Solve a job and print its log. Every ending gives a result."""
    real_start, cpu_start = monotonic(), thread_time() if job.log.level else 0.0
    try:
        print_header(job.log, job.options)
        check_options(job.options)
        print_problem(job.log, job.problem, job.options)
        result = yield from _search(job)
    except SolverError as error:
        result = _interrupted(job, error.status, error.detail)
    except MemoryError:
        result = _interrupted(job, Status.OUT_OF_MEMORY, "")
    job.latest = lambda: result
    if job.log.level:
        print_summary(job.log, job.problem, result, job.counts, monotonic() - real_start, thread_time() - cpu_start)
    return result


def _search(job: Job) -> Solve[Result]:
    if job.options.derivcheck:
        from openktr._model.derivative_check import check_before_solve

        yield from check_before_solve(job, given_start(job.problem).x)
    return (yield from solve_continuous(job))


def _interrupted(job: Job, status: Status, detail: str) -> Result:
    result = job.latest() if job.latest else unevaluated(job.problem, given_start(job.problem).x)
    result.status, result.detail = status, detail
    return result
