"""A problem given by formulas on jets."""

from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.jets import Jet, Numbers, Point
from benchmarks.problem import Indices, Problem, Vector

Formula = Callable[[Point], Jet]


class Formulas(Problem):
    """Declare variables and constraints, add terms to them and to the objective, then call `finish`."""

    def __init__(self) -> None:
        self.start, self.bounds, self.ranges = np.empty(0), (np.empty(0), np.empty(0)), (np.empty(0), np.empty(0))
        self._costs: list[Formula] = []
        self._terms: list[tuple[Indices, Formula]] = []

    def variables(self, shape: Any, start: Numbers = 0.0, lower: Numbers = -np.inf, upper: Numbers = np.inf) -> Indices:
        self.start = _extended(self.start, start, shape)
        self.bounds = _extended(self.bounds[0], lower, shape), _extended(self.bounds[1], upper, shape)
        return _last(len(self.start), shape)

    def rows(self, shape: Any, lower: Numbers = 0.0, upper: Numbers = 0.0) -> Indices:
        """New constraints, by default equations, as yet without terms."""
        self.ranges = _extended(self.ranges[0], lower, shape), _extended(self.ranges[1], upper, shape)
        return _last(len(self.ranges[0]), shape)

    def fix(self, indices: Any, value: Numbers) -> None:
        self.start[indices] = self.bounds[0][indices] = self.bounds[1][indices] = value

    def add(self, rows: Indices, formula: Formula) -> None:
        """Add each element of the formula to its constraint. A row may be named many times."""
        self._terms.append((rows.ravel(), formula))

    def minimize(self, formula: Formula) -> None:
        """Add all elements of the formula to the objective."""
        self._costs.append(formula)

    def finish(self) -> "Formulas":
        point = Point(self.start, 2)
        terms = [(rows, formula(point)) for rows, formula in self._terms]
        self.linear = np.ones(len(self.ranges[0]), np.bool_)
        for rows, jet in terms:
            self.linear[rows] &= not jet.second
        self.jacobian_pattern, self._jacobian_slots = _merge([(rows, i) for rows, jet in terms for i, _ in jet.first])
        jets = [formula(point) for formula in self._costs] + [jet for _, jet in terms]
        pairs = [(np.minimum(i, j), np.maximum(i, j)) for jet in jets for i, j, _ in jet.second]
        self.hessian_pattern, self._hessian_slots = _merge(pairs)
        return self

    def objective(self, x: Vector) -> float:
        return float(sum(formula(Point(x, 0)).value.sum() for formula in self._costs))

    def constraints(self, x: Vector, out: Vector) -> None:
        _add_up(out, [(rows, formula(Point(x, 0)).value) for rows, formula in self._terms])

    def gradient(self, x: Vector, out: Vector) -> None:
        _add_up(out, [term for formula in self._costs for term in formula(Point(x, 1)).first])

    def jacobian(self, x: Vector, out: Vector) -> None:
        values = (value for _, formula in self._terms for _, value in formula(Point(x, 1)).first)
        _add_up(out, zip(self._jacobian_slots, values, strict=True))

    def hessian(self, x: Vector, weight: float, multipliers: Vector, out: Vector) -> None:
        weighted: list[tuple[Numbers, Formula]] = [(weight, formula) for formula in self._costs]
        weighted += [(multipliers[rows], formula) for rows, formula in self._terms]
        values = (scale * value for scale, formula in weighted for _, _, value in formula(Point(x, 2)).second)
        _add_up(out, zip(self._hessian_slots, values, strict=True))
        out[self.hessian_pattern[0] == self.hessian_pattern[1]] *= 2.0


def _extended(array: Vector, values: Numbers, shape: Any) -> Vector:
    return np.append(array, np.broadcast_to(values, shape))


def _last(count: int, shape: Any) -> Indices:
    return np.arange(count - np.prod(shape), count, dtype=np.int32).reshape(shape)


def _add_up(out: Vector, terms: Any) -> None:
    out[:] = 0.0
    for slots, values in terms:
        np.add.at(out, slots, values)


def _merge(terms: list[tuple[Indices, Indices]]) -> tuple[tuple[Indices, Indices], list[Indices]]:
    """The distinct (row, column) pairs of the terms, and where among them each term's entries are."""
    keys = [(rows.astype(np.int64) << 32) + columns for rows, columns in terms]
    distinct = np.sort(np.concatenate([np.empty(0, np.int64), *keys]))
    distinct = distinct[np.diff(distinct, prepend=-1) > 0]
    pattern = (distinct >> 32).astype(np.int32), distinct.astype(np.int32)
    return pattern, [np.searchsorted(distinct, key).astype(np.int32) for key in keys]
