"""A mixed-integer solve, from the options to the status."""

from math import inf

from openktr._algorithms.local import job_functions
from openktr._model.exchange import Solve
from openktr._model.job import Job
from openktr._model.result import Result
from openktr._report.sections import print_problem
from openktr._search.mip.choices import may_leave_our_tree, resolved_options
from openktr._search.mip.evaluation import evaluate_start
from openktr._search.mip.methods import Methods
from openktr._search.mip.search import Search
from openktr._search.mip.structure import Structure, is_linear
from openktr._status import Status


def solve_mixed_integer(job: Job) -> Solve[Result]:
    """Search for the best integer point. A limit, or the driver, ends it with `SolverError`."""
    problem, is_free = job.problem, may_leave_our_tree(job)
    options = resolved_options(job)
    print_problem(job.log, problem, options)
    job.log.write()
    if problem.x_start is None:
        job.log.write("No start point provided -- KNITRO computing one.\n")
    functions = job_functions(job)
    start = yield from evaluate_start(problem, functions)
    search = Search(job, options, functions, Structure(problem, start, options.mip_integer_tol), start)
    methods = Methods(search)
    yield from methods.try_start()
    if is_free and is_linear(problem):
        yield from methods.run_highs()
    if not search.is_finished and search.bound < inf:
        yield from methods.run_tree(is_free)
    status, detail = yield from _ending(search, methods)
    result = search.current()
    result.status, result.detail = status, detail
    return result


def _ending(search: Search, methods: Methods) -> Solve[tuple[Status, str]]:
    if search.is_finished:
        return Status.OPTIMAL, ""
    if search.unresolved_nodes:
        return Status.MIP_EXH, f"The subproblems of {search.unresolved_nodes} nodes could not be solved."
    if (yield from methods.relaxation_is_infeasible()):
        return Status.INFEASIBLE, "The continuous relaxation is infeasible."
    return Status.MIP_EXH, "No integer feasible point was found."
