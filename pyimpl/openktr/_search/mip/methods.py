"""The methods of a search. Each goes on from the incumbent and the bound that it finds."""

import numpy as np

from openktr._model.exchange import Solve
from openktr._model.problem import Form
from openktr._options import HessianOption
from openktr._search.mip.branch_and_cut import branch_and_cut
from openktr._search.mip.cuts.rounds import strengthen
from openktr._search.mip.decomposition import decompose
from openktr._search.mip.relaxations.base import Ending, Outcome, Relaxation
from openktr._search.mip.relaxations.hybrid import HybridRelaxation
from openktr._search.mip.root import Root
from openktr._search.mip.search import Search
from openktr._search.mip.tree.tree import Tree

SHORT_TRIAL, LONG_TRIAL = 10, 100
"""The nodes that the hybrid method gets under `auto`, before branch and bound and before the decomposition."""


def highs_branch_and_cut(search: Search, root: Root) -> Solve[None]:
    search.say("MIP using the branch and cut of HiGHS")
    return branch_and_cut(search, search.structure.linear_part(), root.completion.complete, {})


def branch_and_bound(search: Search, root: Root, relaxation: Relaxation, first: Outcome) -> Solve[None]:
    tree = yield from _planted(search, root, relaxation, first, "Branch and Bound")
    yield from tree.grow()


def hybrid(search: Search, root: Root, nonlinear: Relaxation, first: Outcome, may_decompose: bool) -> Solve[None]:
    """The Quesada-Grossmann method. Where `auto` chose it, it may give way to one that suits the problem better."""
    if first.ending == Ending.INFEASIBLE:
        return (yield from branch_and_bound(search, root, nonlinear, first))
    relaxation = HybridRelaxation(search, nonlinear, root.completion, first)
    outcome = yield from relaxation.solve(root.box, None)
    tree = yield from _planted(search, root, relaxation, outcome, "Hybrid Quesada-Grossman")
    if not search.job.options.mip_method and _is_mostly_nonlinear(search):
        if (yield from tree.grow(SHORT_TRIAL)):
            search.say("leaving the hybrid method: the problem has many nonlinear variables")
            root.completion.listener = None
            return (yield from branch_and_bound(search, root, nonlinear, first))
    elif may_decompose and (yield from tree.grow(LONG_TRIAL)):
        search.say("MIP using outer approximation, with the branch and cut of HiGHS for the master problems")
        yield from decompose(search, relaxation)
        if search.is_open:
            search.limits.check_all()
            search.say("returning to the hybrid method")
    yield from tree.grow()


def _planted(search: Search, root: Root, relaxation: Relaxation, first: Outcome, method: str) -> Solve[Tree]:
    first = yield from strengthen(search, relaxation, root.propagator, root.box, first)
    search.say(f"MIP using {method} method")
    tree = Tree(search, relaxation, root.completion, root.propagator)
    yield from tree.plant(root.box, first)
    return tree


def _is_mostly_nonlinear(search: Search) -> bool:
    """Whether the nonlinear variables are as many as the integer ones.

    The tangents needed grow with the first number much as the tree does with the second.
    """
    problem = search.problem
    if search.options.hessopt == HessianOption.EXACT:
        columns = np.concatenate((problem.hessian_rows, problem.hessian_columns))
    else:
        columns = problem.jacobian_columns[problem.constraint_forms[problem.jacobian_rows] != Form.LINEAR]
        if problem.objective_form != Form.LINEAR:
            columns = np.concatenate((columns, search.fallback.gradient.nonzero()[0]))
    return len(np.unique(columns)) >= len(search.structure.integers)
