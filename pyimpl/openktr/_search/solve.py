"""The one entry point of every interface."""

from time import monotonic, thread_time

from openktr._algorithms.local import LocalSolver, given_start, job_functions
from openktr._algorithms.plans import check_options
from openktr._model.exchange import Solve
from openktr._model.job import Job
from openktr._model.result import Result, unevaluated
from openktr._report.sections import print_header, print_problem, print_summary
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
    solver = LocalSolver(job, job.problem, job_functions(job))
    return solver.solve(given_start(job.problem), job.options, job.log)


def _interrupted(job: Job, status: Status, detail: str) -> Result:
    result = job.latest() if job.latest else unevaluated(job.problem, given_start(job.problem).x)
    result.status, result.detail = status, detail
    return result
