"""Load and call other people's libraries without harm to the process that hosts us."""

import ctypes
import os
from _thread import LockType, allocate_lock
from collections.abc import Iterator
from contextlib import contextmanager

THREADS_VARIABLE = b"OPENBLAS_NUM_THREADS"
OPENBLAS_ROOM = 160 << 20
"""The address space that OpenBLAS needs for its code and first buffers. It exits the process when it lacks one."""


def has_room(size: int) -> bool:
    """Whether this many bytes can be allocated now. No page of them is touched."""
    try:
        return len(bytes(size)) == size
    except MemoryError:
        return False


class RoomCheck:
    """An import hook that refuses a compiled package when memory is short.

    One that runs out half way through its import can never be imported again, even when there is room.
    """

    ROOM = 32 << 20

    def find_spec(self, name: str, *_: object) -> None:
        """Leave the finding to the other hooks, if there is room."""
        if name in ("highspy", "pymetis") and not has_room(self.ROOM):
            raise MemoryError


def fork_safe_lock() -> LockType:
    """A lock for the life of the process. A `fork` waits for it, so that the child never inherits it held."""
    lock = allocate_lock()
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock


_changing_environment = fork_safe_lock()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """An OpenBLAS that is loaded in this block starts no threads, where it would start one for each core.

    It takes the number from the environment and from nowhere else.
    """
    getenv = ctypes.CDLL(None).getenv  # os.environ does not see what the host's C code has set
    getenv.restype = ctypes.c_char_p
    with _changing_environment:
        original = getenv(THREADS_VARIABLE)
        os.putenv(THREADS_VARIABLE, b"1")
        try:
            yield
        finally:
            if original is None:
                os.unsetenv(THREADS_VARIABLE)
            else:
                os.putenv(THREADS_VARIABLE, original)
