"""Nested dissection, by METIS."""

import ctypes
import signal
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pymetis

from openktr._host import fork_safe_lock
from openktr._kernel import Ints
from openktr._linalg.graph import Graph

RANDOM_STATE_BYTES = 128
SIGACTION_BYTES = 256
"""More than a `struct sigaction` takes."""

_libc = ctypes.CDLL(None)
_libc.initstate.restype = ctypes.c_void_p
_one_at_a_time = fork_safe_lock()


def nested_dissection(graph: Graph, weights: Ints) -> Ints:
    """The nodes in order of elimination. Node i stands for `weights[i]` rows of the matrix."""
    index = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.start.astype(index), graph.neighbours.astype(index))
    with _one_at_a_time, _host_state_kept():
        order, _ = pymetis.nested_dissection(adjacency, vweights=weights.astype(index))
    return np.asarray(order, np.int32)


@contextmanager
def _host_state_kept() -> Iterator[None]:
    """METIS seeds the C library's `rand`, and restores two signal handlers without their flags. Undo both."""
    actions = {number: ctypes.create_string_buffer(SIGACTION_BYTES) for number in (signal.SIGABRT, signal.SIGTERM)}
    for number, action in actions.items():
        _libc.sigaction(number, None, action)
    own_state = ctypes.create_string_buffer(RANDOM_STATE_BYTES)
    host_state = _libc.initstate(1, own_state, ctypes.c_size_t(RANDOM_STATE_BYTES))
    try:
        yield
    finally:
        _libc.setstate(ctypes.c_void_p(host_state))
        for number, action in actions.items():
            _libc.sigaction(number, action, None)
