"""The limits on a whole search. Reaching one raises `SolverError` with its status."""

from math import inf
from time import monotonic

from openktr._model.clock import CpuClock
from openktr._model.result import TreeProgress
from openktr._options import Options
from openktr._status import SolverError, Status


class Limits:
    """Counts nodes and solves, and refuses those that are too many or too late."""

    def __init__(self, options: Options, progress: TreeProgress, clock: CpuClock) -> None:
        self._progress, self._clock = progress, clock
        self._most_nodes, self._most_solves = options.mip_maxnodes or inf, options.mip_maxsolves or inf
        self._real_deadline = monotonic() + options.mip_maxtime_real if options.is_set("mip_maxtime_real") else inf
        self._cpu_deadline = self._clock.read() + options.mip_maxtime_cpu if options.is_set("mip_maxtime_cpu") else inf
        self._real_end_of_starts = monotonic() + options.ms_maxtime_real
        self._cpu_end_of_starts = self._clock.read() + options.ms_maxtime_cpu

    @property
    def nodes_left(self) -> float:
        return self._most_nodes - self._progress.nodes

    @property
    def solves_left(self) -> float:
        return self._most_solves - self._progress.solves

    def real_seconds_left(self) -> float:
        return self._real_deadline - monotonic()

    def cpu_seconds_left(self) -> float:
        return self._cpu_deadline - self._clock.read() if self._cpu_deadline < inf else inf

    def seconds_left(self) -> float:
        """For a solver with one clock. A thread cannot use more CPU time than real time."""
        return min(self.real_seconds_left(), self.cpu_seconds_left())

    def allows_another_start(self) -> bool:
        """Whether multi-start still has time. Without it the search goes on, from one start in each subproblem."""
        return monotonic() < self._real_end_of_starts and self._clock.read() < self._cpu_end_of_starts

    def check_time(self) -> None:
        if self.seconds_left() <= 0.0:
            raise SolverError(Status.TIME_LIMIT)

    def check_all(self) -> None:
        """Make sure that another node could be solved."""
        self._check_nodes()
        self._check_solves()
        self.check_time()

    def begin_node(self) -> None:
        self.check_time()
        self._check_nodes()
        self._progress.nodes += 1

    def begin_solve(self) -> None:
        self.check_time()
        self._check_solves()
        self._progress.solves += 1

    def charge(self, cpu_seconds: float) -> None:
        """Count CPU time that another thread has spent for this search."""
        self._cpu_deadline -= cpu_seconds
        self._progress.borrowed_seconds += cpu_seconds

    def _check_nodes(self) -> None:
        if self.nodes_left <= 0:
            raise SolverError(Status.MIP_NODE_LIMIT)

    def _check_solves(self) -> None:
        if self.solves_left <= 0:
            raise SolverError(Status.MIP_SOLVE_LIMIT)
