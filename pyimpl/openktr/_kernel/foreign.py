"""C's view of memory inside a kernel: bare pointers, and calls through function pointers.

Each function is defined in Python, which is what runs uncompiled, and replaced by an intrinsic in the build.
"""

import ctypes
from typing import Any, TypeVar, cast

import numpy as np

from openktr._kernel import MODE, Floats, Ints

Arrays = TypeVar("Arrays")
Pointer = TypeVar("Pointer", Floats, Ints)


def bare(arrays: Arrays) -> Arrays:
    """An array, or a bundle with all of its arrays, reduced to pointers: no length, slices or negative indices.

    Indexing is then one instruction, and a helper receives one word for each array in place of seven. A pointer
    does not keep its array alive, so this is for a kernel's arguments, not for arrays that it allocates.
    """
    return arrays


def shifted(pointer: Pointer, offset: int) -> Pointer:
    """The part of a bare array that begins at `offset`."""
    return pointer[offset:]


def call(address: int, arguments: tuple[int | float | Floats, ...]) -> None:
    """Call a C function that returns nothing. Integers go as `int`, floats as `double`, bare arrays as pointers."""

    def convert(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return ctypes.c_void_p(value.ctypes.data)
        return ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int(value)

    values = [convert(value) for value in arguments]
    ctypes.CFUNCTYPE(None, *map(type, values))(address)(*values)


if MODE == "build":
    from llvmlite import ir
    from numba import types
    from numba.core import cgutils
    from numba.extending import intrinsic

    def _bare_type(kind: Any) -> Any:
        if hasattr(kind, "instance_class"):  # a NamedTuple
            return cast(Any, types.BaseTuple).from_types([_bare_type(member) for member in kind], kind.instance_class)
        if isinstance(kind, types.Array) and kind.dtype != types.boolean:
            return cast(Any, types.CPointer)(kind.dtype)
        return kind

    def _bare_value(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if kind == _bare_type(kind):
            return value
        if isinstance(kind, types.Array):
            return context.make_array(kind)(context, builder, value).data
        members = [_bare_value(context, builder, item, builder.extract_value(value, k)) for k, item in enumerate(kind)]
        return context.make_tuple(builder, _bare_type(kind), members)

    def _bare(_: Any, arrays: Any) -> Any:
        return _bare_type(arrays)(arrays), lambda context, builder, _, got: _bare_value(context, builder, arrays, *got)

    def _shifted(_: Any, pointer: Any, offset: Any) -> Any:
        return pointer(pointer, types.int64), lambda _context, builder, _, got: builder.gep(got[0], got[1:])

    def _call(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, _: Any, got: Any) -> None:
            values = [
                context.cast(builder, value, kind, types.int32) if isinstance(kind, types.Integer) else value
                for kind, value in zip(arguments, cast(Any, cgutils).unpack_tuple(builder, got[1]), strict=True)
            ]
            prototype = ir.FunctionType(ir.VoidType(), [value.type for value in values])
            builder.call(builder.inttoptr(got[0], prototype.as_pointer()), values)

        return types.none(types.int64, arguments), generate

    globals().update(bare=intrinsic(_bare), shifted=intrinsic(_shifted), call=intrinsic(_call))
