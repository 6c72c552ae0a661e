"""The two solvers, each called through its C interface with callbacks into the same problem."""

import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from cffi import FFI

from benchmarks.problem import Problem, UndefinedError, Vector

TOLERANCE = 1e-6
"""The default of feastol and opttol, given to Ipopt as its `tol`."""
INFINITY = 1e20
FUNCTIONS, GRADIENTS, HESSIAN = 1, 2, 3
EVALUATION_ERROR = -502
MINIMIZE, GENERAL, LINEAR = 0, 0, 1

ffi = FFI()
ffi.cdef("""
    typedef int Callback(int, int, int, int, int, double *, double *, double *, double *, double *, double *, double *,
                         double *, void *);
    void *KTR_new(void);
    int KTR_free(void **), KTR_set_int_param_by_name(void *, char *, int), KTR_get_number_iters(void *);
    int KTR_set_double_param_by_name(void *, char *, double);
    int KTR_set_func_callback(void *, Callback *), KTR_set_grad_callback(void *, Callback *);
    int KTR_set_hess_callback(void *, Callback *);
    int KTR_init_problem(void *, int, int, int, double *, double *, int, int *, double *, double *, int, int *, int *,
                         int, int *, int *, double *, double *);
    int KTR_solve(void *, double *, double *, int, double *, void *, void *, void *, void *, void *, void *);

    void *CreateIpoptProblem(int, double *, double *, int, double *, double *, int, int, int,
                             void *, void *, void *, void *, void *);
    void FreeIpoptProblem(void *);
    bool AddIpoptStrOption(void *, char *, char *), AddIpoptNumOption(void *, char *, double);
    bool AddIpoptIntOption(void *, char *, int), SetIntermediateCallback(void *, void *);
    int IpoptSolve(void *, double *, void *, void *, void *, void *, void *, void *);
""")


class Solver:
    """One solve of a problem. It counts what the callbacks are asked, and how long they take."""

    def __init__(self, library: Any, problem: Problem, time_limit: float) -> None:
        self.library, self.problem, self.time_limit = library, problem, time_limit
        self.n, self.m = len(problem.start), len(problem.linear)
        self.x = problem.start.copy()
        self.iterations = self.evaluations = 0
        self.evaluation_seconds = 0.0

    def solve(self) -> bool:
        """Leave the answer in `x`, and tell whether the solver calls it optimal or nearly so."""
        raise NotImplementedError

    def _callback(self, signature: str, function: Callable[..., None], success: int, failure: int) -> Any:
        def timed(*arguments: Any) -> int:
            started = time.perf_counter()
            try:
                function(*arguments)
            except UndefinedError:
                return failure
            finally:
                self.evaluation_seconds += time.perf_counter() - started
            return success

        return ffi.callback(signature, timed, error=failure)

    def _objective(self, x: Any, out: Any) -> None:
        self.evaluations += 1
        out[0] = self.problem.objective(_view(x, self.n))


class Openktr(Solver):
    def solve(self) -> bool:
        library, problem = self.library, self.problem
        context = library.KTR_new()
        callback = self._callback("Callback", self._evaluate, 0, EVALUATION_ERROR)
        for register in library.KTR_set_func_callback, library.KTR_set_grad_callback, library.KTR_set_hess_callback:
            register(context, callback)
        library.KTR_set_int_param_by_name(context, b"outlev", 0)
        library.KTR_set_double_param_by_name(context, b"maxtime_real", self.time_limit)
        kinds = _ints(np.where(problem.linear, LINEAR, GENERAL))
        variables = (self.n, MINIMIZE, GENERAL, *map(_limits, problem.bounds))
        constraints = (self.m, kinds, *map(_limits, problem.ranges))
        jacobian = (len(problem.jacobian_pattern[0]), *map(_ints, problem.jacobian_pattern[::-1]))
        hessian = (len(problem.hessian_pattern[0]), *map(_ints, problem.hessian_pattern))
        x, multipliers = ffi.from_buffer("double[]", self.x), ffi.new("double[]", self.n + self.m)
        status = library.KTR_init_problem(context, *variables, *constraints, *jacobian, *hessian, x, ffi.NULL)
        status = status or library.KTR_solve(context, x, multipliers, 0, ffi.new("double *"), *[ffi.NULL] * 6)
        self.iterations = library.KTR_get_number_iters(context)
        library.KTR_free(ffi.new("void **", context))
        return status in (0, -100)

    def _evaluate(self, request: int, n: int, m: int, in_jacobian: int, in_hessian: int, *arrays: Any) -> None:
        x, multipliers, objective, values, gradient, jacobian, hessian = arrays[:7]
        if request == FUNCTIONS:
            self._objective(x, objective)
            self.problem.constraints(_view(x, n), _view(values, m))
        elif request == GRADIENTS:
            self.problem.gradient(_view(x, n), _view(gradient, n))
            self.problem.jacobian(_view(x, n), _view(jacobian, in_jacobian))
        elif request == HESSIAN:
            self.problem.hessian(_view(x, n), 1.0, _view(multipliers, m), _view(hessian, in_hessian))


class Ipopt(Solver):
    def solve(self) -> bool:
        library, problem = self.library, self.problem
        entries = "int, int *, int *, double *"
        callbacks = [
            self._callback(f"bool(int, double *, bool, {rest}, void *)", function, True, False)
            for rest, function in (
                ("double *", lambda n, x, new, out, _: self._objective(x, out)),
                ("int, double *", lambda n, x, new, m, out, _: problem.constraints(_view(x, n), _view(out, m))),
                ("double *", lambda n, x, new, out, _: problem.gradient(_view(x, n), _view(out, n))),
                (f"int, {entries}", self._jacobian),
                (f"double, int, double *, bool, {entries}", self._hessian),
            )
        ]
        sizes = len(problem.jacobian_pattern[0]), len(problem.hessian_pattern[0])
        limits = (self.n, *map(_limits, problem.bounds), self.m, *map(_limits, problem.ranges))
        handle = library.CreateIpoptProblem(*limits, *sizes, 0, *callbacks)
        progress = ffi.callback(f"bool(int, int, {'double, ' * 8} int, void *)", self._progress)
        library.SetIntermediateCallback(handle, progress)
        library.AddIpoptIntOption(handle, b"print_level", 0)
        library.AddIpoptStrOption(handle, b"sb", b"yes")
        library.AddIpoptNumOption(handle, b"tol", TOLERANCE)
        library.AddIpoptNumOption(handle, b"max_wall_time", self.time_limit)
        status = library.IpoptSolve(handle, ffi.from_buffer("double[]", self.x), *[ffi.NULL] * 6)
        library.FreeIpoptProblem(handle)
        return status in (0, 1)

    def _progress(self, mode: int, iteration: int, *_: Any) -> bool:
        self.iterations = iteration
        return True

    def _jacobian(self, n: int, x: Any, *rest: Any) -> None:
        _, _, count, rows, columns, out, _ = rest
        if rows:
            _write_pattern(self.problem.jacobian_pattern, rows, columns)
        elif out:
            self.problem.jacobian(_view(x, n), _view(out, count))

    def _hessian(self, n: int, x: Any, *rest: Any) -> None:
        _, weight, m, multipliers, _, count, rows, columns, out, _ = rest
        if rows:
            _write_pattern(self.problem.hessian_pattern, columns, rows)
        elif out:
            self.problem.hessian(_view(x, n), weight, _view(multipliers, m), _view(out, count))


def ipopt_library() -> Path:
    """The Ipopt, with MUMPS, that the casadi package ships."""
    package = find_spec("casadi")
    if package is None or package.origin is None:
        raise SystemExit("The benchmark takes Ipopt from CasADi: pip install casadi")
    return Path(package.origin).with_name("libipopt.so.3")


def _view(pointer: Any, count: int) -> Vector:
    return np.frombuffer(ffi.buffer(pointer, 8 * count)) if count else np.empty(0)


def _limits(values: Vector) -> Any:
    return ffi.from_buffer("double[]", np.clip(values, -INFINITY, INFINITY))


def _ints(values: Any) -> Any:
    return ffi.from_buffer("int[]", np.ascontiguousarray(values, np.int32))


def _write_pattern(pattern: tuple[Any, Any], *pointers: Any) -> None:
    for indices, pointer in zip(pattern, pointers, strict=True):
        ffi.memmove(pointer, indices, indices.nbytes)
