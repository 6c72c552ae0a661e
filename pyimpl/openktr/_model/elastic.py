"""The ℓ₁ penalty form of a model, made smooth by elastic variables.

    minimise  f(x) + ρ Σ e   subject to  lower <= c(x) ± e <= upper,  e >= 0,

with one elastic variable for each finite bound of a constraint. It is feasible and has independent constraint
gradients whatever the model is like, and for a large enough ρ it has the model's solutions.
"""

import numpy as np

from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._model.model import Model
from openktr._model.point import Point
from openktr._model.problem import Problem
from openktr._model.sparse import equal


class ElasticFunctions:
    """The functions of `problem`, whose variables are the model's x followed by e."""

    def __init__(self, model: Model, penalty: float) -> None:
        self._model, self.penalty = model, penalty
        n = model.n
        raised, lowered = np.flatnonzero(model.lower[n:] > -np.inf), np.flatnonzero(model.upper[n:] < np.inf)
        self._rows = np.concatenate((raised, lowered)).astype(np.int32)
        self._signs = np.concatenate((np.ones(len(raised)), -np.ones(len(lowered))))
        self._inner = model.new_point()
        self._is_evaluated = False
        """Whether `_inner` has the model's own values. Taking a large penalty off again loses their digits."""
        count, inner = len(self._rows), model.problem
        self.problem = Problem(
            1.0,
            inner.objective_form,
            np.concatenate((model.lower[:n], np.zeros(count))),
            np.concatenate((model.upper[:n], np.full(count, np.inf))),
            inner.constraint_forms,
            model.lower[n:],
            model.upper[n:],
            np.concatenate((inner.jacobian_rows, self._rows)),
            np.concatenate((inner.jacobian_columns, np.arange(n, n + count, dtype=np.int32))),
            inner.hessian_rows,
            inner.hessian_columns,
        )

    @property
    def failure(self) -> str:
        return self._model.functions.failure

    def lift(self, point: Point) -> Floats:
        """The model's point with the least e that makes it feasible."""
        problem, rows = self.problem, self._rows
        bounds = np.where(self._signs > 0, problem.c_lower[rows], problem.c_upper[rows])
        return np.concatenate((point.x, np.maximum(0.0, self._signs * (bounds - point.constraints[rows]))))

    def project(self, point: Point) -> Point:
        """The model's own point under a point of the elastic problem. The next call overwrites it."""
        inner, n = self._inner, self._model.n
        if not (self._is_evaluated and equal(inner.x, point.x[:n])):
            self._is_evaluated = False
            inner.x[:] = point.x[:n]
            inner.f[0] = point.objective - self.penalty * point.x[n:].sum()
            inner.constraints[:] = point.constraints - self._stretch(point)
        inner.gradient[:] = point.gradient[:n]
        inner.jacobian[:] = point.jacobian[: len(inner.jacobian)]
        return inner

    def values(self, point: Point) -> Solve[bool]:
        inner, n = self._inner, self._model.n
        inner.x[:] = point.x[:n]
        self._is_evaluated = yield from self._model.values(inner)
        if not self._is_evaluated:
            return False
        point.f[0] = inner.objective + self.penalty * point.x[n:].sum()
        point.constraints[:] = inner.constraints + self._stretch(point)
        return True

    def gradients(self, point: Point) -> Solve[bool]:
        inner, n = self._inner, self._model.n
        if not np.array_equal(inner.x, point.x[:n]):
            self.project(point)
        if not (yield from self._model.gradients(inner)):
            return False
        point.gradient[:n], point.gradient[n:] = inner.gradient, self.penalty
        point.jacobian[: len(inner.jacobian)], point.jacobian[len(inner.jacobian) :] = inner.jacobian, self._signs
        return True

    def hessian(self, point: Point, weight: float, multipliers: Floats, out: Floats) -> Solve[bool]:
        return self._model.hessian(self.project(point), weight, multipliers, out)

    def hessian_product(
        self, point: Point, weight: float, multipliers: Floats, vector: Floats, out: Floats
    ) -> Solve[bool]:
        n = self._model.n
        out[n:] = 0.0
        return self._model.hessian_product(self.project(point), weight, multipliers, vector[:n], out[:n])

    def _stretch(self, point: Point) -> Floats:
        return np.bincount(self._rows, self._signs * point.x[self._model.n :], self._model.m).astype(float)
