"""Sparse symmetric indefinite factorisation, P S A S Pᵀ = L D Lᵀ, with 1x1 and 2x2 blocks in D.

analysis = Analysis(size, rows, columns)    # once for each pattern
factor = Ldl(analysis, LinearSettings.from_options(options))
inertia = factor.factorize(values)          # one value for each (row, column)
residual = factor.solve(rhs, out)
if residual > acceptable and factor.tighten():
    ...                                     # factorise again, with more careful pivoting
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from openktr._kernel import Floats
from openktr._kernel.quads import LANES
from openktr._linalg.analysis import Analysis
from openktr._linalg.matrix import Scaled
from openktr._linalg.multifrontal import NOT_FINITE, OUT_OF_ROOM, Factor, Room, Workspace, factorize
from openktr._linalg.pivoting import Diagonal
from openktr._linalg.substitution import System, Vectors, solve_refined

if TYPE_CHECKING:
    from openktr._options import Options

__all__ = ["Analysis", "Inertia", "Ldl", "LinearSettings"]

THRESHOLDS = (1e-8, 1e-6, 1e-4, 1e-2, 0.1)
"""The steps by which the pivot threshold rises."""
TRUSTED_GROWTH = 1e4
"""A zero pivot among terms larger than this may come from unstable pivots, and not from the matrix."""
BLAS_OPERATIONS = 5e7
"""Below this much work for each factorisation, loading OpenBLAS costs more than it saves."""
SPARE_ROOM = 2000
BLAS_INTEL, BLAS_DYNAMIC = 1, 2


class Inertia(NamedTuple):
    """How many eigenvalues have each sign."""

    positive: int
    negative: int
    zero: int


class LinearSettings(NamedTuple):
    pivot: float = 1e-8
    dgemm: int = 0  # the address of the routine that the user chose, or 0 for the built-in one
    threads: int = 1

    @staticmethod
    def from_options(options: "Options") -> "LinearSettings":
        """Raises SolverError if the BLAS that the options name cannot be loaded."""
        dgemm = 0
        if options.blasoption in (BLAS_INTEL, BLAS_DYNAMIC):
            from openktr._linalg import blas

            dgemm = (
                blas.intel_dgemm() if options.blasoption == BLAS_INTEL else blas.dynamic_dgemm(options.blasoptionlib)
            )
        return LinearSettings(min(max(options.pivot, 0.0), 0.5), dgemm, max(options.par_numthreads, 1))


class Ldl:
    """The factors of one matrix at a time, among those that have the pattern of an analysis."""

    def __init__(self, analysis: Analysis, settings: LinearSettings) -> None:
        self.analysis = analysis
        self.threshold = settings.pivot
        self._dgemm = settings.dgemm
        if not self._dgemm and analysis.operations > BLAS_OPERATIONS:
            from openktr._linalg import blas

            self._dgemm = blas.builtin_dgemm()
        self._factorized = False
        self._vectors = Vectors(*np.empty((5, analysis.size + LANES)))
        self._allocate(analysis.room)

    def factorize(self, values: Floats) -> Inertia:
        """Factorise the matrix with these entries. If one is not finite, every eigenvalue counts as zero."""
        analysis, size = self.analysis, self.analysis.size
        if len(values) < analysis.pattern.entries:
            raise ValueError("there are fewer values than entries in the pattern")
        while True:
            status, negative, zero, growth, self.operations = factorize(
                analysis.tree, analysis.pattern, values, self._system.matrix, self._storage, self.threshold, self._dgemm
            )
            if status == OUT_OF_ROOM:
                self._allocate(self._room)
            elif growth <= TRUSTED_GROWTH or not self.tighten():
                break
        self._factorized = status != NOT_FINITE
        return Inertia(size - negative - zero, negative, zero) if self._factorized else Inertia(0, 0, size)

    def solve(self, rhs: Floats, out: Floats, tolerance: float = 1e-10) -> float:
        """Solve A out = rhs, refining until the relative residual is below `tolerance` or stalls, and return it.

        The unknown of each zero pivot is set to zero. `out` may be `rhs`. An infinite tolerance skips the residual.
        """
        if not self._factorized:
            out[:] = 0.0
            return math.inf
        return solve_refined(self._system, self._vectors, rhs, out, tolerance)

    def tighten(self) -> bool:
        """Raise the pivot threshold for later factorisations. False if it is already at its highest."""
        for threshold in THRESHOLDS:
            if threshold > self.threshold:
                self.threshold = threshold
                return True
        return False

    def _allocate(self, least: Room) -> None:
        """Take twice the room given, for delayed pivots. Pages that are never touched cost nothing."""
        size, tree, pattern = self.analysis.size, self.analysis.tree, self.analysis.pattern
        room = self._room = Room(*[2 * length + SPARE_ROOM for length in least])
        scale, inverse, coupling = np.empty((3, size))
        partner, position, targets, sizes, pivots = np.empty((5, size), np.int32)
        factor = Factor(
            np.empty(room.values),
            np.empty(room.rows, np.int32),
            Diagonal(inverse, coupling, partner),
            sizes,
            pivots,
            *np.empty((3, tree.fronts), np.int64),
        )
        self._storage = factor, Workspace(np.empty(room.front), np.empty(room.stack), position, targets)
        self._system = System(tree.fronts, tree.order, pattern, Scaled(np.empty(len(pattern.row) + 1), scale), factor)
