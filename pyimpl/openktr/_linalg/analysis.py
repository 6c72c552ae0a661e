"""Symbolic analysis: all that can be known of a factorisation before its pivots are chosen."""

import numpy as np

from openktr._kernel import Flags, Ints
from openktr._linalg.elimination import eliminate
from openktr._linalg.graph import graph_of
from openktr._linalg.matrix import pattern_of
from openktr._linalg.minimum_degree import minimum_degree
from openktr._linalg.multifrontal import room_without_delays
from openktr._linalg.tree import assembly_tree


class Analysis:
    """The pattern of a symmetric matrix, ordered for factorisation. Any number of `Ldl` objects may share one.

    Entries may lie in either triangle, repeated ones are summed, and one with a negative row is ignored.
    `zero_diagonal` marks the rows whose diagonal entry is known to be zero.
    """

    def __init__(self, size: int, rows: Ints, columns: Ints, zero_diagonal: Flags | None = None) -> None:
        self.size = size
        graph = graph_of(size, rows, columns)
        elimination = eliminate(graph, minimum_degree(graph, np.ones(size, np.int32)))
        self.operations = elimination.operations
        self.tree = assembly_tree(graph, elimination)
        self.pattern = pattern_of(size, rows, columns, self.tree.place)
        self.room = room_without_delays(self.tree, np.empty(self.tree.fronts, np.int64))
