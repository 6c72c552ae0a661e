"""What both solvers are given."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Indices = NDArray[np.int32]


class UndefinedError(Exception):
    """A function has no value, or no derivative, at the point."""


class Problem(ABC):
    """Minimise f(x) subject to bounds on x and on c(x). The Hessian is that of the Lagrangian, upper triangle."""

    start: Vector
    bounds: tuple[Vector, Vector]
    ranges: tuple[Vector, Vector]
    linear: NDArray[np.bool_]  # by constraint
    jacobian_pattern: tuple[Indices, Indices]
    hessian_pattern: tuple[Indices, Indices]

    @abstractmethod
    def objective(self, x: Vector) -> float: ...

    @abstractmethod
    def constraints(self, x: Vector, out: Vector) -> None: ...

    @abstractmethod
    def gradient(self, x: Vector, out: Vector) -> None: ...

    @abstractmethod
    def jacobian(self, x: Vector, out: Vector) -> None: ...

    @abstractmethod
    def hessian(self, x: Vector, weight: float, multipliers: Vector, out: Vector) -> None: ...

    def violation(self, x: Vector) -> float:
        """The largest violation of a bound or constraint, relative to the bound where that exceeds 1."""
        values = np.empty(len(self.linear))
        self.constraints(x, values)
        worst = 0.0
        for value, (lower, upper) in (x, self.bounds), (values, self.ranges):
            nearest = np.clip(value, lower, upper)
            worst = max(worst, np.max(abs(value - nearest) / np.maximum(1.0, abs(nearest)), initial=0.0))
        return worst
