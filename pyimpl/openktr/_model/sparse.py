"""Kernels for vectors, and for matrices in coordinate form, where repeated entries add up."""

from math import isfinite
from typing import NamedTuple

from openktr._kernel import Floats, Ints, kernel


class Pattern(NamedTuple):
    """Where the entries of a sparse matrix are."""

    rows: Ints
    columns: Ints


@kernel
def multiply(pattern: Pattern, values: Floats, vector: Floats, out: Floats) -> None:
    """out = A vector."""
    out[:] = 0.0
    for k in range(len(values)):
        out[pattern.rows[k]] += values[k] * vector[pattern.columns[k]]


@kernel
def multiply_transposed(pattern: Pattern, values: Floats, vector: Floats, out: Floats) -> None:
    """out = Aᵀ vector."""
    out[:] = 0.0
    for k in range(len(values)):
        out[pattern.columns[k]] += values[k] * vector[pattern.rows[k]]


@kernel
def multiply_symmetric(pattern: Pattern, values: Floats, vector: Floats, out: Floats) -> None:
    """out = A vector, for a symmetric A given by one triangle."""
    out[:] = 0.0
    for k in range(len(values)):
        i, j = pattern.rows[k], pattern.columns[k]
        out[i] += values[k] * vector[j]
        if i != j:
            out[j] += values[k] * vector[i]


@kernel
def largest(vector: Floats) -> float:
    """The infinity norm."""
    norm = 0.0
    for k in range(len(vector)):
        norm = max(norm, abs(vector[k]))
    return norm


@kernel
def copy_finite(source: Floats, factor: float, target: Floats) -> int:
    """target = factor * source. Returns the place of the first entry that is not finite, or -1."""
    for k in range(len(source)):
        if not isfinite(source[k]):
            return k
        target[k] = factor * source[k]
    return -1


@kernel
def equal(first: Floats, second: Floats) -> bool:
    """Whether two vectors are the same."""
    for k in range(len(first)):
        if first[k] != second[k]:
            return False
    return True
