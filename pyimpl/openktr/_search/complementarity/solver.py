"""The penalty method.

The products of the pairs go into the objective with a weight π, which leaves a problem that has an interior and
bounded multipliers. π grows until a solution is complementary. Where both variables of a pair vanish that happens
only in the limit, so from a nearly complementary point the solve ends on a branch, where the pairs hold exactly.
"""

from dataclasses import replace

from openktr._algorithms.run import Start
from openktr._kernel import Flags, Floats
from openktr._model.exchange import Solve
from openktr._model.functions import Functions
from openktr._model.job import Job
from openktr._model.problem import Problem
from openktr._model.result import Result, unevaluated
from openktr._options import Options
from openktr._report.log import Log
from openktr._search.complementarity.pairs import Pairs
from openktr._search.complementarity.stages import Reformulation, Stages
from openktr._search.continuous import without_second_attempts
from openktr._status import SolverError, Status
from openktr._tune import K

FIRST_PENALTY, GROWTH, LAST_PENALTY = K("pi0", 1.0), K("grow", 10.0), 1e10
NEARLY_COMPLEMENTARY = K("near", 1e-2)
SETTLED, LAG = K("settled", 1e-3), K("lag", 0.3)
"""π is too small if an iterate's relative errors are below the first, and its pairs lag behind them to this power."""
RUNAWAY = K("runaway", 1e6)
"""π is also too small if the violation of the pairs grows by this factor: the penalised problem may be unbounded."""
MOST_BRANCHES = 10
MOST_FAILURES = 3


class ComplementaritySolver:
    """Solves one problem with pairs, as often as asked. It is used as a `LocalSolver` is."""

    def __init__(self, job: Job, problem: Problem, functions: Functions) -> None:
        self._job, self._problem = job, problem
        self._reformulation = Reformulation(job, problem, functions)

    def solve(
        self, start: Start, options: Options, log: Log, bounds: tuple[Floats, Floats] | None = None
    ) -> Solve[Result]:
        """Solve within the given variable bounds, or the problem's. Every ending, the driver's too, gives a result."""
        problem, stages = self._problem, None
        try:
            pairs = Pairs(problem, *(bounds or (problem.x_lower, problem.x_upper)))
            stages = Stages(self._job, self._reformulation, pairs, options, log)
            result = yield from PenaltyMethod(problem, pairs, stages, options).solve(start)
        except SolverError as error:
            latest = (stages and stages.latest) or unevaluated(problem, start.x)
            result = replace(latest, status=error.status, detail=error.detail)
        if stages is not None:
            stages.finish()
        return result


class PenaltyMethod:
    """One solve."""

    def __init__(self, problem: Problem, pairs: Pairs, stages: Stages, options: Options) -> None:
        self._problem, self._pairs, self._stages, self._options = problem, pairs, stages, options
        self._runaway = 0.0
        self._tried: set[bytes] = set()
        self._best: Result | None = None

    def solve(self, start: Start) -> Solve[Result]:
        pairs, stages, penalty, failures = self._pairs, self._stages, FIRST_PENALTY, 0
        first = start
        self._runaway = RUNAWAY * max(1.0, pairs.violations(start.x).max())
        while penalty <= LAST_PENALTY and failures < MOST_FAILURES:
            found = yield from stages.run(start, penalty, pairs.bounds(), self._options, self._needs_more_penalty)
            if K("dbgc"):
                print(
                    "stage",
                    penalty,
                    found.status,
                    stages.was_cut_short,
                    stages.describe(found).objective,
                    pairs.distance(found.x),
                    self._stages._iteration,
                    flush=True,
                )
            ran_away = pairs.violations(found.x).max() > self._runaway
            if not stages.was_cut_short:
                result = self._take(found, final=not ran_away and found.status != Status.UNBOUNDED)
                if self._is_solution(result) or (result.status == Status.UNBOUNDED and result.feasible):
                    return result
            converged = stages.was_cut_short or found.status >= Status.FEAS_NO_IMPROVE
            if not stages.was_cut_short and not ran_away and pairs.distance(found.x) <= NEARLY_COMPLEMENTARY:
                if (solution := (yield from self._solve_branches(result))) is not None:
                    return solution
            if converged and not ran_away:
                start = Start(found.x, found.multipliers, warm=bool(K("warm", 1)))
            else:
                start, failures = first, failures + (not ran_away)
            penalty *= GROWTH
        solution = yield from self._solve_branches(stages.describe(found))
        return solution or self._failure()

    def _needs_more_penalty(self, iterate: Result) -> bool:
        error = max(iterate.feasibility_error, iterate.optimality_error / iterate.optimality_scale)
        if error <= SETTLED and self._pairs.distance(iterate.x) > max(error**LAG, NEARLY_COMPLEMENTARY):
            return True
        return bool(self._pairs.violations(iterate.x).max() > self._runaway)

    def _solve_branches(self, near: Result) -> Solve[Result | None]:
        """Solve on the branch nearest to a point, and then on its neighbours for as long as they are better."""
        pairs, sense, best = self._pairs, self._problem.sense, None
        branch: Flags | None = pairs.nearest_branch(near.x)
        options = without_second_attempts(self._options)
        for _ in range(MOST_BRANCHES):
            if branch is None or branch.tobytes() in self._tried:
                break
            self._tried.add(branch.tobytes())
            bounds = pairs.bounds(branch)
            start = Start(near.x.clip(*bounds), near.multipliers, warm=True)
            result = self._take((yield from self._stages.run(start, 0.0, bounds, options)), final=False)
            if K("dbgc"):
                print("branch", result.status, result.objective, self._stages._iteration, flush=True)
            if result.status == Status.UNBOUNDED:
                return result
            if result.status != Status.OPTIMAL or (best and sense * result.objective >= sense * best.objective):
                break
            near = best = result
            gains = sense * result.multipliers[self._problem.m :]
            branch = pairs.better_branch(branch, result.x, gains, self._optimality_tolerance(result))
        return best

    def _take(self, found: Result, final: bool) -> Result:
        """The result of a stage in the user's terms. Raises the endings that no later stage can mend."""
        result = self._stages.describe(found)
        if result.status <= Status.ITER_LIMIT and (final or result.status != Status.EVAL_ERR):
            self._stages.latest = result
            raise SolverError(result.status, result.detail)
        if self._best is None or self._rank(result) < self._rank(self._best):
            self._best = result
        return result

    def _rank(self, result: Result) -> tuple[bool, float]:
        return (
            not result.feasible,
            self._problem.sense * result.objective if result.feasible else result.feasibility_error,
        )

    def _is_solution(self, result: Result) -> bool:
        is_stationary = result.optimality_error <= self._optimality_tolerance(result)
        return result.status == Status.OPTIMAL and result.feasible and is_stationary

    def _optimality_tolerance(self, result: Result) -> float:
        return max(self._options.opttol * result.optimality_scale, self._options.opttol_abs)

    def _failure(self) -> Result:
        """The best point seen, with a status that is true of it."""
        best = self._best
        assert best is not None
        if best.feasible:
            return best if best.status != Status.OPTIMAL else replace(best, status=Status.FEAS_NO_IMPROVE)
        if Status.UNBOUNDED < best.status <= Status.INFEASIBLE:
            return best
        return replace(best, status=Status.INFEASIBLE, detail="The complementarity constraints could not be satisfied.")
