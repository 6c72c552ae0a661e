"""One solver on one problem, in a process of its own: peak memory is then its own, and a crash spoils nothing else."""

import lzma
import math
import multiprocessing
import re
import tempfile
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path

from benchmarks.models import MODELS
from benchmarks.nl import NlFile, compile_reader
from benchmarks.problem import Problem, UndefinedError
from benchmarks.solvers import Solver, ffi

FEASIBLE = 1e-4
REPEAT_SECONDS = 0.3
"""A solve is repeated, and its best time kept, until this much time is spent."""
GRACE_SECONDS = 30.0
"""How long past the time limit a process may live, to build its problem and to stop."""
WARM_UP = "heating2d", 50


@dataclass(frozen=True)
class Case:
    """A model of `models.py` at a size, or an .nl file."""

    source: str | Path
    size: int = 0

    @property
    def name(self) -> str:
        return self.source.name.partition(".nl")[0] if isinstance(self.source, Path) else f"{self.source}-{self.size}"

    def load(self) -> Problem:
        if isinstance(self.source, str):
            return MODELS[self.source][0](self.size)
        with tempfile.TemporaryDirectory() as folder:
            path = self.source
            if path.suffix == ".xz":
                path = Path(folder, path.stem)
                path.write_bytes(lzma.decompress(self.source.read_bytes()))
            return NlFile(path, compile_reader(Path(folder)))


@dataclass(frozen=True)
class Measurement:
    solved: bool = False
    objective: float = math.nan
    iterations: int = 0
    evaluations: int = 0
    seconds: float = math.nan
    solver_seconds: float = math.nan  # without the callbacks
    megabytes: float = math.nan  # the peak of the whole process


def measure(case: Case, solver: type[Solver], library: Path, time_limit: float) -> Measurement:
    """An empty measurement stands for a crash or a hang."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_run, args=(case, solver, library, time_limit, sender))
    process.start()
    sender.close()
    try:
        result: Measurement = receiver.recv() if receiver.poll(time_limit + GRACE_SECONDS) else Measurement()
    except EOFError:
        result = Measurement()
    process.kill()
    process.join()
    return result


def _run(case: Case, solver: type[Solver], path: Path, time_limit: float, sender: Connection) -> None:
    library, problem = ffi.dlopen(str(path)), case.load()
    solver(library, Case(*WARM_UP).load(), time_limit).solve()
    runs = [_solve_once(solver(library, problem, time_limit))]
    while sum(run.seconds for run in runs) < REPEAT_SECONDS:
        runs.append(_solve_once(solver(library, problem, time_limit)))
    sender.send(min(runs, key=lambda run: run.seconds))


def _solve_once(solver: Solver) -> Measurement:
    started = time.perf_counter()
    claimed = solver.solve()
    seconds = time.perf_counter() - started
    try:
        solved, objective = (
            claimed and solver.problem.violation(solver.x) <= FEASIBLE,
            solver.problem.objective(solver.x),
        )
    except UndefinedError:
        solved, objective = False, math.nan
    counts = solver.iterations, solver.evaluations
    return Measurement(
        bool(solved), objective, *counts, seconds, seconds - solver.evaluation_seconds, _peak_megabytes()
    )


def _peak_megabytes() -> float:
    """Unlike getrusage, this figure owes nothing to the parent process."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
