"""A problem read from an .nl file. Integer variables are relaxed."""

import ctypes
import os
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.problem import Indices, Problem, UndefinedError, Vector

ASL_HEADERS = Path("/usr/include/ampl-netlib-solvers")


def compile_reader(folder: Path) -> Path:
    """Compile `nl.c` into the folder."""
    if not ASL_HEADERS.is_dir():
        raise SystemExit("Reading .nl files needs the AMPL Solver Library: apt-get install libamplsolver-dev")
    library = folder / "libnl.so"
    flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-isystem", str(ASL_HEADERS)]
    source = Path(__file__).with_suffix(".c")
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-lamplsolver", "-o", library], check=True)
    return library


class NlFile(Problem):
    def __init__(self, path: Path, reader: Path) -> None:
        self._library = ctypes.CDLL(str(reader))
        self._library.nl_open.restype = ctypes.c_void_p
        sizes = (ctypes.c_int * 5)()
        self._model = ctypes.c_void_p(self._library.nl_open(bytes(path), sizes))
        if not self._model:
            raise ValueError(f"{path} is not a readable .nl file")
        variables, constraints, nonlinear, jacobian_entries, hessian_entries = sizes
        self.start, bounds, ranges = np.empty(variables), np.empty(2 * variables), np.empty(2 * constraints)
        self._library.nl_bounds(self._model, *map(_pointer, (self.start, bounds, ranges)))
        self.bounds, self.ranges = (bounds[::2].copy(), bounds[1::2].copy()), (ranges[::2].copy(), ranges[1::2].copy())
        self.linear = np.arange(constraints) >= nonlinear
        self.jacobian_pattern = np.empty(jacobian_entries, np.int32), np.empty(jacobian_entries, np.int32)
        self.hessian_pattern = np.empty(hessian_entries, np.int32), np.empty(hessian_entries, np.int32)
        self._library.nl_patterns(self._model, *map(_pointer, self.jacobian_pattern + self.hessian_pattern))
        self._weights = np.zeros(_objectives(path) + 1)

    def objective(self, x: Vector) -> float:
        out = np.empty(1)
        self._evaluate("nl_objective", x, out)
        return float(out[0])

    def constraints(self, x: Vector, out: Vector) -> None:
        self._evaluate("nl_constraints", x, out)

    def gradient(self, x: Vector, out: Vector) -> None:
        self._evaluate("nl_gradient", x, out)

    def jacobian(self, x: Vector, out: Vector) -> None:
        self._evaluate("nl_jacobian", x, out)

    def hessian(self, x: Vector, weight: float, multipliers: Vector, out: Vector) -> None:
        self._weights[0] = weight
        self._evaluate("nl_hessian", x, self._weights, multipliers, np.empty(len(self.linear)), out)

    def _evaluate(self, name: str, *arrays: Vector) -> None:
        if getattr(self._library, name)(self._model, *map(_pointer, arrays)):
            raise UndefinedError


def _objectives(path: Path) -> int:
    """The third number on the second line, which is text in binary files too."""
    with path.open("rb") as file:
        file.readline()
        return int(file.readline().split()[2])


def _pointer(array: Vector | Indices) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)
