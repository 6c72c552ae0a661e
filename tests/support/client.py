"""A client of out/lib/libknitro.so that knows it only through knitro.h."""

import os
import re
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import cffi
import numpy as np

from builder.capi import declarations
from builder.steps import HEADER
from support.programs import library_path

MODES = ("callback", "reverse")
CONSTANTS = {
    name: float(value) if "." in value else int(value)
    for name, value in re.findall(r"^#define KTR_(\w+) +\(?(-?[\d.e]+)", HEADER.read_text(), re.MULTILINE)
}
RC = SimpleNamespace(**{name[3:]: value for name, value in CONSTANTS.items() if name.startswith("RC_")})

ffi = cffi.FFI()
ffi.cdef(declarations())


@cache
def library():
    return ffi.dlopen(str(library_path()))


def to_c(argument):
    """None is NULL, a string or path is a C string, and a NumPy array is passed by address."""
    if isinstance(argument, np.ndarray):
        return ffi.from_buffer("int[]" if argument.dtype == np.int32 else "double[]", argument)
    if isinstance(argument, str | os.PathLike):
        return os.fsencode(argument)
    return ffi.NULL if argument is None else argument


def view(pointer, size):
    """The array behind a `double *`."""
    return np.frombuffer(ffi.buffer(pointer, 8 * size))


class Buffers(NamedTuple):
    x: np.ndarray
    multipliers: np.ndarray
    objective: np.ndarray
    constraints: np.ndarray
    gradient: np.ndarray
    jacobian: np.ndarray
    hessian: np.ndarray
    vector: np.ndarray


class Solution(NamedTuple):
    status: int
    x: np.ndarray
    multipliers: np.ndarray
    objective: float
    requests: list
    """The code and the point of each request."""


class Solver:
    """One context. `solver.get_number_iters()` is `KTR_get_number_iters(kc)`, and so on."""

    def __init__(self):
        self.log = ""
        self._kept = []
        self._raised = []
        self.kc = library().KTR_new_puts(self.callback("KTR_puts", self._puts), ffi.NULL)
        assert self.kc, "KTR_new failed"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        library().KTR_free(ffi.new("KTR_context_ptr *", self.kc))

    def __getattr__(self, name):
        return lambda *arguments: self.call(name, *arguments)

    def call(self, name, *arguments):
        answer = getattr(library(), f"KTR_{name}")(self.kc, *map(to_c, arguments))
        if self._raised:
            raise self._raised.pop()
        return answer

    def callback(self, kind, function):
        """A C function. What it raises comes out of the call that led to it."""
        self._kept.append(ffi.callback(f"{kind} *", function, -1, lambda _, error, __: self._raised.append(error)))
        return self._kept[-1]

    def evaluator(self, function):
        """A KTR_callback around `function(request, buffers)`."""

        def unpack(request, n, m, jacobian_size, hessian_size, *pointers):
            sizes = n, m + n, 1, m, n, jacobian_size, hessian_size, n
            return function(request, Buffers(*map(view, pointers, sizes))) or 0

        return self.callback("KTR_callback", unpack)

    def set(self, **options):
        for name, value in options.items():
            assert self.set_char_param_by_name(name, str(value)) == 0, self.log

    def get(self, name):
        value = np.zeros(1)
        assert self.get_double_param_by_name(name, value) == 0, self.log
        return value[0]

    def load(self, model, variable_types=None, sizes=None):
        """The status of KTR_init_problem or, with `variable_types`, of KTR_mip_init_problem."""
        self.model, self._solve = model, "solve" if variable_types is None else "mip_solve"
        self._sizes = sizes or (len(model.jacobian_columns or []), len(model.hessian_rows or []))
        head, bounds = (model.n, model.goal, model.objective_type), (model.x_lower, model.x_upper)
        tail = (
            *(model.c_lower, model.c_upper, self._sizes[0], model.jacobian_columns, model.jacobian_rows),
            *(self._sizes[1], model.hessian_rows, model.hessian_columns, model.start, model.multipliers_start),
        )
        if variable_types is None:
            return self.init_problem(*head, *bounds, model.m, model.c_types, *tail)
        return self.mip_init_problem(*head, 1, variable_types, *bounds, model.m, model.c_types, [1] * model.m, *tail)

    def buffers(self):
        n, m = self.model.n, self.model.m
        return Buffers(*(np.zeros(size) for size in (n, m + n, 1, m, n, *self._sizes, n)))

    def step(self, buffers, failed=0):
        """One call of KTR_solve."""
        return self.call(self._solve, *buffers[:2], failed, *buffers[2:], None)

    def serve(self, request, buffers):
        """Answer a request from the model."""
        model, x = self.model, buffers.x
        with np.errstate(all="ignore"):
            if request == RC.EVALFC:
                buffers.objective[0], buffers.constraints[:] = model.values(x)
            elif request == RC.EVALGA:
                buffers.gradient[:], buffers.jacobian[:] = model.gradients(x)
            elif request == RC.EVALH:
                buffers.hessian[:] = model.hessian(x, buffers.multipliers)
            elif request == RC.EVALHV:
                upper = np.zeros((model.n, model.n))
                upper[model.hessian_rows, model.hessian_columns] = model.hessian(x, buffers.multipliers)
                buffers.vector[:] = (upper + np.triu(upper, 1).T) @ buffers.vector
        return 0

    def solve(self, model=None, mode="callback", serve=None):
        """Load the model, if one is given, and solve. `serve` stands in for `self.serve`."""
        assert model is None or self.load(model) == 0, self.log
        requests, buffers = [], self.buffers()

        def answer(request, arrays):
            requests.append((request, tuple(arrays.x)))
            return (serve or self.serve)(request, arrays) or 0

        function = self.evaluator(answer) if mode == "callback" else None
        for setter in (self.set_func_callback, self.set_grad_callback, self.set_hess_callback):
            assert setter(function) == 0
        if mode == "callback":
            status = self.call(self._solve, *buffers[:2], 0, buffers.objective, *[None] * 6)
        else:
            failed = 0
            while (status := self.step(buffers, failed)) > 0:
                failed = answer(status, buffers)
        return Solution(status, buffers.x, buffers.multipliers, buffers.objective[0], requests)

    def _puts(self, text, _):
        self.log += ffi.string(text).decode(errors="replace")
        return len(ffi.string(text))
