"""Forward differentiation to second order, on whole arrays, so that a model is written as its formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.problem import Indices, Vector

Numbers = Vector | float


@dataclass
class Jet:
    """An array of expressions, with derivatives up to `order` as lists of terms that are to be added up.

    A second-order term (i, j, v) stands for v at both (i, j) and (j, i), and so for 2v where i and j are equal.
    """

    value: Vector
    first: list[tuple[Indices, Numbers]]
    second: list[tuple[Indices, Indices, Numbers]]
    order: int

    __array_ufunc__ = None  # so that `array * jet` comes to __rmul__

    def __add__(self, other: "Jet | Numbers") -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.first + other.first, self.second + other.second, self.order)
        return Jet(self.value + other, self.first, self.second, self.order)

    def __mul__(self, other: "Jet | Numbers") -> "Jet":
        if not isinstance(other, Jet):
            return self._scaled(self.value * other, other)
        product = self._scaled(self.value * other.value, other.value) + other._scaled(np.zeros(1), self.value)
        if self.order > 1:
            product.second += [(i, j, u * v) for i, u in self.first for j, v in other.first]
        return product

    def __radd__(self, other: Numbers) -> "Jet":
        return self + other

    def __rmul__(self, other: Numbers) -> "Jet":
        return self * other

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: "Jet | Numbers") -> "Jet":
        return self + -other

    def __rsub__(self, other: Numbers) -> "Jet":
        return -self + other

    def __truediv__(self, other: Numbers) -> "Jet":
        return self * (1.0 / other)

    def __pow__(self, p: float) -> "Jet":
        return self.apply(lambda t: t**p, lambda t: p * t ** (p - 1), lambda t: p * (p - 1) * t ** (p - 2))

    def apply(self, *derivatives: Callable[[Any], Any]) -> "Jet":
        """The chain rule, given a function and its first two derivatives."""
        function, slope, curvature = derivatives
        result = self._scaled(function(self.value), slope(self.value) if self.order else 0.0)
        if self.order > 1:
            bend = curvature(self.value)
            for k, (i, u) in enumerate(self.first):
                result.second += [(i, j, bend * u * v) for j, v in self.first[:k]] + [(i, i, 0.5 * bend * u * u)]
        return result

    def _scaled(self, value: Vector, factor: Numbers) -> "Jet":
        first = [(i, u * factor) for i, u in self.first]
        return Jet(value, first, [(i, j, v * factor) for i, j, v in self.second], self.order)


@dataclass
class Point:
    """The variables at a point: `x[indices]` is a jet, flattened."""

    values: Vector
    order: int

    def __getitem__(self, indices: Any) -> Jet:
        flat = np.ravel(indices)
        return Jet(self.values[flat], [(flat, 1.0)] if self.order else [], [], self.order)


def sin(jet: Jet) -> Jet:
    return jet.apply(np.sin, np.cos, lambda t: -np.sin(t))


def cos(jet: Jet) -> Jet:
    return jet.apply(np.cos, lambda t: -np.sin(t), lambda t: -np.cos(t))
