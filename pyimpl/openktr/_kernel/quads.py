"""Four doubles in one vector register, for loops too short for the compiler's own vectoriser to pay off.

Each function is defined on NumPy arrays of length four, which is what runs uncompiled, and replaced by an intrinsic
in the build. Memory is reached through `foreign.bare` pointers.
"""

from typing import Any, cast

import numpy as np

from openktr._kernel import MODE, Floats

Quad = np.ndarray[Any, np.dtype[np.float64]]
LANES = 4


def load(pointer: Floats, offset: int) -> Quad:
    return pointer[offset : offset + LANES].copy()


def store(pointer: Floats, offset: int, quad: Quad) -> None:
    pointer[offset : offset + LANES] = quad


def spread(value: float) -> Quad:
    """`value` in every lane."""
    return np.full(LANES, value)


def times(left: Quad, right: Quad) -> Quad:
    return left * right


def plus_product(base: Quad, left: Quad, right: Quad) -> Quad:
    return base + left * right


def minus_product(base: Quad, left: Quad, right: Quad) -> Quad:
    return base - left * right


def absolute(quad: Quad) -> Quad:
    return np.abs(quad)


def larger(left: Quad, right: Quad) -> Quad:
    return np.where(left > right, left, right)


def from_lane(first: int, quad: Quad) -> Quad:
    """Zero in the lanes before `first`, which may be any integer."""
    return np.where(np.arange(LANES) >= first, quad, 0.0)


def lane(quad: Quad, index: int) -> float:
    return float(quad[index])


if MODE == "build":
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic, models, register_model

    _VECTOR = ir.VectorType(ir.DoubleType(), LANES)
    _QUAD = cast(Any, type("QuadType", (types.Type,), {}))("Quad")
    _POINTER = cast(Any, types.CPointer)(types.float64)
    cast(Any, register_model)(type(_QUAD))(
        lambda manager, kind: cast(Any, models).PrimitiveModel(manager, kind, _VECTOR)
    )

    def _emitting(signature: Any, emit: Any) -> Any:
        return signature, lambda _context, builder, _signature, values: emit(builder, *values)

    def _address(builder: Any, pointer: Any, offset: Any) -> Any:
        return builder.bitcast(builder.gep(pointer, [offset]), _VECTOR.as_pointer())

    def _repeated(builder: Any, value: Any) -> Any:
        empty = ir.VectorType(value.type, LANES)(ir.Undefined)
        first = builder.insert_element(empty, value, ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))

    def _builtin(builder: Any, name: str, *values: Any) -> Any:
        prototype = ir.FunctionType(_VECTOR, [_VECTOR] * len(values))
        function = cast(Any, cgutils).get_or_insert_function(builder.module, prototype, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, values)

    def _load(_: Any, pointer: Any, offset: Any) -> Any:
        return _emitting(_QUAD(_POINTER, types.int64), lambda b, p, k: b.load(_address(b, p, k), align=8))

    def _store(_: Any, pointer: Any, offset: Any, quad: Any) -> Any:
        def emit(builder: Any, pointer: Any, offset: Any, quad: Any) -> None:
            builder.store(quad, _address(builder, pointer, offset), align=8)

        return _emitting(types.none(_POINTER, types.int64, _QUAD), emit)

    def _spread(_: Any, value: Any) -> Any:
        return _emitting(_QUAD(types.float64), _repeated)

    def _times(_: Any, left: Any, right: Any) -> Any:
        return _emitting(_QUAD(_QUAD, _QUAD), lambda b, x, y: b.fmul(x, y))

    def _plus_product(_: Any, base: Any, left: Any, right: Any) -> Any:
        return _emitting(_QUAD(_QUAD, _QUAD, _QUAD), lambda b, z, x, y: _builtin(b, "fmuladd", x, y, z))

    def _minus_product(_: Any, base: Any, left: Any, right: Any) -> Any:
        return _emitting(_QUAD(_QUAD, _QUAD, _QUAD), lambda b, z, x, y: _builtin(b, "fmuladd", b.fneg(x), y, z))

    def _absolute(_: Any, quad: Any) -> Any:
        return _emitting(_QUAD(_QUAD), lambda b, x: _builtin(b, "fabs", x))

    def _larger(_: Any, left: Any, right: Any) -> Any:
        return _emitting(_QUAD(_QUAD, _QUAD), lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))

    def _from_lane(_: Any, first: Any, quad: Any) -> Any:
        def emit(builder: Any, first: Any, quad: Any) -> Any:
            lanes = ir.VectorType(first.type, LANES)(list(range(LANES)))
            return builder.select(builder.icmp_signed(">=", lanes, _repeated(builder, first)), quad, _VECTOR(None))

        return _emitting(_QUAD(types.int64, _QUAD), emit)

    def _lane(_: Any, quad: Any, index: Any) -> Any:
        return _emitting(types.float64(_QUAD, types.int64), lambda b, x, k: b.extract_element(x, k))

    _PRODUCTS = (_times, _plus_product, _minus_product)
    for _definition in (_load, _store, _spread, *_PRODUCTS, _absolute, _larger, _from_lane, _lane):
        globals()[_definition.__name__.removeprefix("_")] = intrinsic(_definition)
