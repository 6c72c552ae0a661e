"""Load and call other people's libraries without harm to the process that hosts us."""

import ctypes
import os
from _thread import LockType, allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, takewhile

OPENBLAS_ROOM = 160 << 20
"""The address space that OpenBLAS needs for its code and first buffers. It exits the process when it lacks one."""


def has_room(size: int) -> bool:
    """Whether this many bytes can be allocated now. No page of them is touched."""
    try:
        return len(bytes(size)) == size
    except MemoryError:
        return False


def fork_safe_lock() -> LockType:
    """A lock for the life of the process. A `fork` waits for it, so that the child never inherits it held."""
    lock = allocate_lock()
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock


_swapping = fork_safe_lock()
_environments: list[object] = []
"""Never freed, since one of the host's threads may still be reading them."""


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """An OpenBLAS that is loaded in this block starts no threads, where it would start one for each core.

    It reads the number from the environment. `setenv` is unsafe beside other threads, so it is shown a copy instead.
    """
    with _swapping:
        environ = ctypes.c_void_p.in_dll(ctypes.CDLL(None), "environ")
        original = environ.value
        entries = ctypes.cast(original or 0, ctypes.POINTER(ctypes.c_char_p))
        present = list(takewhile(lambda entry: entry is not None, (entries[k] for k in count()))) if original else []
        copy = (ctypes.c_char_p * (len(present) + 2))(b"OPENBLAS_NUM_THREADS=1", *present)
        _environments.append(copy)
        environ.value = ctypes.addressof(copy)
        try:
            yield
        finally:
            if environ.value == ctypes.addressof(copy):
                environ.value = original
