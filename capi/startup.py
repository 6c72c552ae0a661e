"""What cffi runs when the library starts. It would print a traceback for an exception, so none may escape."""

import gc
import sys

from _openktr_bridge import lib


def prepare_own_interpreter():
    """Load NumPy so that its OpenBLAS adds no thread and never exits, and guard the imports that come later."""
    from openktr._host import OPENBLAS_ROOM, RoomCheck, has_room, one_blas_thread

    if not has_room(OPENBLAS_ROOM):
        raise MemoryError(f"it needs {OPENBLAS_ROOM >> 20} MB of address space")
    with one_blas_thread():
        import numpy as np
    np.linalg.inv([[1.0]])  # makes OpenBLAS reserve its buffer now, while there is room
    sys.meta_path.insert(0, RoomCheck())


collecting = gc.isenabled()
gc.disable()  # imports make many objects and no garbage
try:
    if lib.owns_interpreter():
        prepare_own_interpreter()
    import openktr._interfaces.capi  # noqa: F401

    if lib.owns_interpreter():
        gc.freeze()
except BaseException as error:
    lib.report_failure((str(error) or repr(error)).encode(errors="replace"))
finally:
    if collecting:
        gc.enable()
