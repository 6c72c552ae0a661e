"""The values that a search gives to the options left at `auto`."""

import numpy as np

from openktr._algorithms.plans import check_options
from openktr._model.exchange import Request
from openktr._model.job import Job
from openktr._model.problem import Form, Problem
from openktr._options import (
    Algorithm,
    HessianOption,
    MipBranchRule,
    MipHeuristic,
    MipMethod,
    MipPseudoInit,
    MipRounding,
    MipSelectRule,
    Options,
)
from openktr._search.continuous import without_second_attempts
from openktr._search.mip.structure import is_convex, is_linear

TREE_OPTIONS = frozenset(
    {
        "lpsolver",
        "mip_branchrule",
        "mip_debug",
        "mip_gub_branch",
        "mip_heuristic",
        "mip_implications",
        "mip_integer_tol",
        "mip_knapsack",
        "mip_lpalg",
        "mip_method",
        "mip_pseudoinit",
        "mip_rootalg",
        "mip_rounding",
        "mip_selectrule",
        "mip_strong_candlim",
        "mip_strong_level",
        "mip_strong_maxit",
    }
)
"""The options that only our own tree can obey."""


def may_leave_our_tree(job: Job) -> bool:
    """Whether nothing that the user asks for ties the search to one tree of ours."""
    has_priorities = job.problem.integrality is not None and job.problem.integrality.priorities is not None
    return not (has_priorities or Request.NODE in job.notices) and TREE_OPTIONS.isdisjoint(job.options.changed())


def automatic_choices(problem: Problem, options: Options) -> dict[str, int]:
    """A value for each option of the tree that is `auto`."""
    linear = is_linear(problem)
    if options.mip_rootalg and not linear:
        check_options(options.replace(algorithm=options.mip_rootalg))
    method = options.mip_method or (MipMethod.HQG if _suits_tangents(problem, options) else MipMethod.BB)
    lp_algorithm = options.mip_lpalg or Algorithm.ACTIVE
    has_cheap_nodes = (linear or method == MipMethod.HQG) and lp_algorithm == Algorithm.ACTIVE
    choices = {
        "mip_method": method,
        "mip_rootalg": lp_algorithm if linear else without_second_attempts(options).algorithm,
        "mip_lpalg": lp_algorithm,
        "mip_branchrule": MipBranchRule.PSEUDOCOST,
        "mip_selectrule": MipSelectRule.COMBO_1,
        "mip_rounding": MipRounding.NLP_SOMETIMES,
        "mip_heuristic": MipHeuristic.NONE,
        "mip_pseudoinit": MipPseudoInit.STRONG if has_cheap_nodes else MipPseudoInit.AVE,
    }
    return {name: value for name, value in choices.items() if not getattr(options, name)}


def _suits_tangents(problem: Problem, options: Options) -> bool:
    """Whether the problem is convex, and has fewer nonlinear variables than integer ones.

    The tangents needed grow with the first number much as the tree does with the second.
    """
    assert problem.integrality is not None
    if is_linear(problem) or not is_convex(problem):
        return False
    if options.hessopt == HessianOption.EXACT:
        columns = np.concatenate((problem.hessian_rows, problem.hessian_columns))
    elif problem.objective_form == Form.LINEAR:
        columns = problem.jacobian_columns[problem.constraint_forms[problem.jacobian_rows] != Form.LINEAR]
    else:
        return True  # without a pattern nothing says how many there are
    return len(np.unique(columns)) < int(np.count_nonzero(problem.integrality.variable_types))
