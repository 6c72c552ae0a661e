"""A linear program goes whole to the simplex method, as one iteration."""

import numpy as np

from openktr._algorithms.run import Run
from openktr._kernel import Floats
from openktr._linalg.lp import LinearProgram, LpStatus, RowLayout, new_linear_program
from openktr._model.exchange import Solve
from openktr._model.point import Point
from openktr._status import Status

LOOSEST_TOLERANCE = 1e-7


def solve_by_simplex(run: Run, point: Point, multipliers: Floats, warm: bool) -> Solve[Status | None]:
    """Move `point` and `multipliers` to a vertex. None if that does not settle the matter."""
    model, monitor, n = run.model, run.monitor, run.model.n
    lp = _pose(run, point, warm)
    outcome = lp.solve(seconds=monitor.seconds_left())
    is_unbounded = outcome == LpStatus.UNBOUNDED
    if is_unbounded:  # a ray proves nothing without a feasible point
        lp.set_costs(np.zeros(n))
        outcome = lp.solve(seconds=monitor.seconds_left())
    if outcome == LpStatus.TIME_LIMIT:
        return Status.TIME_LIMIT
    if outcome != LpStatus.OPTIMAL:
        return None
    solution, vertex = lp.solution(), model.new_point()
    vertex.x[:] = solution.x.clip(model.lower[:n], model.upper[:n])
    run.counts.minor_iterations += 1
    if not ((yield from model.values(vertex)) and (yield from model.gradients(vertex))):
        return None
    point.assign(vertex)
    multipliers[:n], multipliers[n:] = -solution.reduced_costs, -solution.duals
    status = yield from monitor.observe(point, multipliers)
    return Status.UNBOUNDED if is_unbounded and monitor.feasible else status


def _pose(run: Run, point: Point, warm: bool) -> LinearProgram:
    model, options, n = run.model, run.options, run.model.n
    layout = model.keep("row layout", lambda: RowLayout(*model.jacobian_pattern, model.m, n))
    lp = model.keep(f"linear program {options.lpsolver} {options.cplexlibname}", lambda: new_linear_program(options))
    rows, columns = model.jacobian_pattern
    constants = point.constraints - np.bincount(rows, point.jacobian * point.x[columns], model.m)
    constraints = layout.rows(point.jacobian, model.lower[n:] - constants, model.upper[n:] - constants)
    lp.set_tolerance(min(LOOSEST_TOLERANCE, 0.01 * options.feastol, 0.01 * options.opttol))
    lp.load(point.gradient, model.lower[:n], model.upper[:n], constraints, keep_basis=warm)
    return lp
