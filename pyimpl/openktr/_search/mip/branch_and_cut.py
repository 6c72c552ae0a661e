"""Mixed-integer linear programs by the branch and cut of HiGHS, within the limits of a search."""

from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np

from openktr._kernel import Floats
from openktr._linalg.lp.base import NO_LIMIT
from openktr._linalg.lp.highs import MINIMISE, ROW_WISE, SETTINGS
from openktr._options import MipTerminate
from openktr._search.mip.search import Search
from openktr._search.mip.structure import Program

GAP_SHARE = 0.5
"""The part of our gap tolerance that HiGHS may use. The rest is for the change when its solution is completed."""
_STATUS = highspy.HighsModelStatus
_CONCLUSIVE = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound)
_STOPPED = (_STATUS.kTimeLimit, _STATUS.kSolutionLimit, _STATUS.kInterrupt)


class Findings(NamedTuple):
    bound: float
    solutions: list[Floats]
    """The best first. They meet the tolerances of HiGHS, which are not ours."""
    is_complete: bool


def branch_and_cut(search: Search, program: Program) -> Findings:
    """Look for the best integer point of a program below the search's cutoff. Each node counts as one solve."""
    search.limits.check_time()
    search.limits.check_nodes()
    search.limits.check_solves()
    highs = _loaded(search, program)
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)  # the host may have started HiGHS with a thread count that we must adopt
        highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    nodes = int(min(max(1, info.mip_node_count), search.limits.nodes_left, search.limits.solves_left))
    search.progress.nodes += nodes
    search.progress.solves += nodes
    search.job.counts.iterations += max(0, info.simplex_iteration_count)
    solutions = [np.array(saved.col_value) for saved in reversed(highs.getSavedMipSolutions())]
    if info.primal_solution_status == int(highspy.kSolutionStatusFeasible):
        solutions.insert(0, np.array(highs.getSolution().col_value))
    bound = info.mip_dual_bound if status == _STATUS.kOptimal or status in _STOPPED else -inf
    if status in _CONCLUSIVE and status != _STATUS.kOptimal:
        bound = inf
    return Findings(min(bound, search.best), solutions, status in _CONCLUSIVE)


def _loaded(search: Search, program: Program) -> Any:
    highs: Any = highspy._core._Highs()
    for name, value in (SETTINGS | _settings(search)).items():
        highs.setOptionValue(name, value)
    rows, kinds = program.rows, np.zeros(len(program.costs), np.int32)
    kinds[search.structure.integers] = int(highspy.HighsVarType.kInteger)
    shape = len(program.costs), len(rows.lower), len(rows.values), ROW_WISE, MINIMISE, program.offset
    matrix = rows.starts, rows.columns, rows.values
    highs.passModel(*shape, program.costs, *program.box, rows.lower, rows.upper, *matrix, kinds)
    return highs


def _settings(search: Search) -> dict[str, Any]:
    options, limits = search.options, search.limits
    return {
        "solver": "choose",
        "mip_abs_gap": GAP_SHARE * max(options.mip_integral_gap_abs, options.mip_integral_gap_rel),
        "mip_rel_gap": GAP_SHARE * options.mip_integral_gap_rel,
        "objective_bound": search.best,
        "mip_improving_solution_save": True,
        "mip_max_improving_sols": 1 if options.mip_terminate == MipTerminate.FEASIBLE else NO_LIMIT,
        "mip_max_nodes": int(min(limits.nodes_left, limits.solves_left, NO_LIMIT)),
        "time_limit": max(0.0, limits.seconds_left()),
    }
