"""The methods of a search, each from the root to the end of its tree."""

from math import inf

import numpy as np

from openktr._algorithms.local import given_start
from openktr._model.exchange import Solve
from openktr._options import Algorithm, MipHeuristic, MipMethod
from openktr._report.nodes import NodeRow
from openktr._search.mip.branch_and_cut import branch_and_cut
from openktr._search.mip.completion import Completion
from openktr._search.mip.cuts.rounds import strengthen
from openktr._search.mip.evaluation import evaluate, judge_feasibility
from openktr._search.mip.propagation import Propagator
from openktr._search.mip.relaxations.base import INFEASIBLE, Ending, Outcome, Relaxation
from openktr._search.mip.relaxations.hybrid import HybridRelaxation
from openktr._search.mip.relaxations.linear import linear_relaxation
from openktr._search.mip.relaxations.nonlinear import NonlinearRelaxation
from openktr._search.mip.search import Search
from openktr._search.mip.structure import is_linear
from openktr._search.mip.tree.gubs import find_gubs
from openktr._search.mip.tree.tree import Tree
from openktr._tune import K

COMPLETION_TOLERANCE = K("ctol", 1e-8)
"""The default `opttol` of a completion, whose error must be small beside the gap tolerance."""


class Methods:
    """What the methods share: the user's problem as a relaxation, and the root's box."""

    def __init__(self, search: Search) -> None:
        self._search, structure, options = search, search.structure, search.options
        self._is_linear = is_linear(search.problem)
        self._propagator = Propagator(structure, enabled=bool(options.mip_implications))
        self._box = structure.box.copy()
        self._nonlinear = None
        if not self._is_linear:
            self._nonlinear = NonlinearRelaxation(search, search.problem, search.functions, options)
        tolerance = options.opttol if options.is_set("opttol") else COMPLETION_TOLERANCE
        self._completion = Completion(search, self._new_relaxation(opttol=tolerance))

    def _new_relaxation(self, **changes: float) -> Relaxation:
        search = self._search
        if self._nonlinear is not None:
            return self._nonlinear.variant(**changes)
        algorithm = int(changes.get("algorithm", search.options.mip_lpalg or Algorithm.ACTIVE))
        if algorithm == Algorithm.ACTIVE:
            return linear_relaxation(search, search.structure.linear_part(), algorithm)
        return NonlinearRelaxation(
            search, search.problem, search.functions, search.options.replace(algorithm=algorithm)
        )

    def try_start(self) -> Solve[None]:
        """Make a start point that is integer feasible the first incumbent."""
        search, start = self._search, self._search.fallback
        is_whole = search.structure.fractions(start.x).max(initial=0.0) <= search.options.mip_integer_tol
        if judge_feasibility(search.problem, search.options, start) and is_whole and search.problem.x_start is not None:
            yield from self._completion.complete(start.x)

    def run_highs(self) -> Solve[None]:
        search = self._search
        search.say("MIP using the branch and cut of HiGHS")
        findings = branch_and_cut(search, search.structure.linear_part())
        search.raise_bound(findings.bound)
        for solution in findings.solutions:
            if search.is_finished:
                break
            yield from self._completion.complete(solution)
        search.report(NodeRow(), always=True)

    def run_tree(self, may_switch: bool) -> Solve[None]:
        search, options = self._search, self._search.options
        if search.job.log.level:
            search.say(f"detected {len(find_gubs(search.structure))} GUB constraints")
        relaxation = self._new_relaxation()
        root = yield from self._solve_root(relaxation)
        yield from self._run_heuristic(root)
        is_hybrid = options.mip_method == MipMethod.HQG and not self._is_linear
        if is_hybrid and root.ending != Ending.INFEASIBLE:
            relaxation = HybridRelaxation(search, relaxation, self._completion, root)
            root = yield from relaxation.solve(self._box, None)
        root = yield from strengthen(search, relaxation, self._propagator, self._box, root)
        search.say(f"MIP using {'Hybrid Quesada-Grossman' if is_hybrid else 'Branch and Bound'} method")
        tree = Tree(search, relaxation, self._completion, self._propagator)
        yield from tree.plant(self._box, root)
        yield from tree.grow()

    def _solve_root(self, relaxation: Relaxation) -> Solve[Outcome]:
        search = self._search
        search.say("solving root node relaxation")
        if not self._propagator.tighten(self._box, np.arange(search.problem.n, dtype=np.int32)):
            return INFEASIBLE
        if search.job.options.mip_rootalg:
            relaxation = self._new_relaxation(algorithm=search.options.mip_rootalg)
        root = yield from relaxation.solve(self._box, given_start(search.problem))
        if root.ending == Ending.UNBOUNDED:
            raise search.unbounded(root.result)
        yield from self._fall_back_on(root)
        if root.ending == Ending.SOLVED:
            search.raise_bound(root.value)
        return root

    def _fall_back_on(self, outcome: Outcome) -> Solve[None]:
        search, point = self._search, outcome.result
        if point is None and len(outcome.x):
            point = yield from evaluate(search.problem, search.functions, outcome.x)
        search.fallback = point or search.fallback

    def _run_heuristic(self, root: Outcome) -> Solve[None]:
        search, heuristic = self._search, self._search.options.mip_heuristic
        if heuristic == MipHeuristic.NONE or root.ending != Ending.SOLVED or search.best < inf:
            return
        if heuristic == MipHeuristic.FEASPUMP:
            from openktr._search.mip.heuristics.pump import pump

            name, work = "feasibility pump", pump(search, self._completion, self._propagator, root.x, self._box)
        else:
            from openktr._search.mip.heuristics.mpec import solve_as_mpec

            name, work = "MPEC", solve_as_mpec(search, self._completion, root.x, self._box)
        search.say(f"running the {name} heuristic")
        iterations = yield from work
        search.say(f"heuristic found {'an' if search.best < inf else 'no'} integer point in {iterations} iterations")

    def relaxation_is_infeasible(self) -> Solve[bool]:
        """For a problem without an integer point: whether it has no other either."""
        search = self._search
        outcome = yield from self._new_relaxation().solve(search.structure.stated_box, None)
        yield from self._fall_back_on(outcome)
        return outcome.ending == Ending.INFEASIBLE
