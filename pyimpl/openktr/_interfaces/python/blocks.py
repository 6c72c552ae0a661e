"""The objective and each group of constraints, as blocks of rows that one evaluator can stack."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from openktr._interfaces.python.arrays import Layout, Shape, Triangle, dense, entries, is_sparse, numbers
from openktr._interfaces.python.problem import Constraints, LinearConstraints, Problem, Quadratic
from openktr._kernel import Floats, Longs
from openktr._model.problem import Form

NUDGE = 1e-3
"""How far, relative to its size, a variable moves from the start point to a point where sparsity is sampled."""


@dataclass(eq=False)
class Block:
    """A function of x with `size` rows. Second derivatives are those of `y · function`."""

    names: tuple[str, str, str, str]
    """What messages call the four functions."""
    size: int
    form: Form
    function: Callable[[Floats], Any]
    jacobian: Callable[[Floats], Any] | None
    hessian: Callable[[Floats, Floats], Any] | None = None
    product: Callable[[Floats, Floats, Floats], Any] | None = None
    jacobian_sparsity: Any = None
    hessian_sparsity: Any = None

    def times(self, x: Floats, y: Floats, vector: Floats) -> Any:
        """The Hessian times a vector, from whichever of the two the user gave."""
        if self.product is not None:
            return dense(self.product(x, y, vector), x.shape, self.names[3])
        assert self.hessian is not None
        matrix, shape = self.hessian(x, y), (len(x), len(x))
        if not is_sparse(matrix) or matrix.shape != shape:
            matrix = dense(matrix, shape, self.names[2])
        return matrix @ vector


class Samples:
    """Two points just inside the bounds, near the start. Sizes and sparsity patterns are read off there.

    They are random, because a derivative is often zero at a round start point and nowhere else.
    """

    def __init__(self, x0: Floats, lower: Floats, upper: Floats) -> None:
        self.n = len(x0)
        self._random = np.random.default_rng(0)
        centre = x0.clip(lower, upper)
        reach = NUDGE * np.maximum(1.0, np.abs(centre))
        low, high = np.maximum(lower, centre - reach), np.minimum(upper, centre + reach)
        self.points = [low + (high - low) * self._random.uniform(0.1, 0.9, self.n) for _ in range(2)]

    def jacobian_layout(self, block: Block, evaluate: bool) -> Layout:
        """Where the block's Jacobian can be nonzero. The user's function is called only if `evaluate` allows."""
        shape, name = (block.size, self.n), block.names[1]
        function = block.jacobian if evaluate else None
        return Layout(shape, self._positions(block.jacobian_sparsity, function, shape, name), name)

    def hessian_layout(self, block: Block) -> Triangle:
        """Where the block's Hessian can be nonzero."""
        hessian, name = block.hessian, block.names[2]
        assert hessian is not None

        def weighted(x: Floats) -> Any:
            return hessian(x, self._random.uniform(1.0, 2.0, block.size))

        return Triangle(self.n, self._positions(block.hessian_sparsity, weighted, (self.n, self.n), name), name)

    def _positions(self, sparsity: Any, function: Callable[[Floats], Any] | None, shape: Shape, name: str) -> Longs:
        if sparsity is not None:
            return entries(sparsity, shape, f"The sparsity pattern of {name}")[0]
        if function is None or not is_sparse(first := function(self.points[0].copy())):
            return np.arange(shape[0] * shape[1])
        second = function(self.points[1].copy())
        return np.concatenate([entries(matrix, shape, name)[0] for matrix in (first, second)])


def objective_block(problem: Problem, n: int) -> Block:
    """The objective as one row. The evaluator gives it the weight 1."""
    names = ("objective(x)", "gradient(x)", "hessian(x)", "hessian_product(x, v)")
    objective, hessian, product = problem.objective, problem.hessian, problem.hessian_product
    if isinstance(objective, Quadratic):
        if problem.gradient or hessian or product:
            raise ValueError("A Quadratic objective has its own derivatives; leave out gradient and hessian.")
        return _quadratic_block(objective, n, names)
    if not callable(objective):
        raise TypeError(f"The objective must be a function or a Quadratic, not {objective!r:.60}.")
    block = Block(names, 1, Form.GENERAL, objective, problem.gradient, hessian_sparsity=problem.hessian_sparsity)
    block.hessian = None if hessian is None else partial(_unweighted, hessian)
    block.product = None if product is None else partial(_unweighted, product)
    return block


def constraint_block(group: Constraints | LinearConstraints, number: int, samples: Samples) -> Block:
    """One entry of `Problem.constraints`."""
    prefix = f"constraints[{number}]."
    first = f"{prefix}matrix" if isinstance(group, LinearConstraints) else f"{prefix}jacobian(x)"
    names = (f"{prefix}function(x)", first, f"{prefix}hessian(x, y)", f"{prefix}hessian_product(x, y, v)")
    if isinstance(group, LinearConstraints):
        matrix: Any = group.matrix
        matrix = matrix.tocsr() if is_sparse(matrix) else np.atleast_2d(numbers(matrix, first))
        function, jacobian = matrix.dot, partial(_constant, matrix)
        return Block(names, matrix.shape[0], Form.LINEAR, function, jacobian, jacobian_sparsity=matrix)
    if not isinstance(group, Constraints):
        raise TypeError(f"constraints[{number}] must be Constraints or LinearConstraints, not {group!r:.60}.")
    sizes = [np.size(bound) for bound in (group.lower, group.upper) if np.size(bound) != 1]
    size = sizes[0] if sizes else numbers(group.function(samples.points[0].copy()), names[0]).size
    derivatives = group.jacobian, group.hessian, group.hessian_product
    return Block(
        names, size, Form.GENERAL, group.function, *derivatives, group.jacobian_sparsity, group.hessian_sparsity
    )


def _quadratic_block(objective: Quadratic, n: int, names: tuple[str, str, str, str]) -> Block:
    linear, matrix = dense(objective.linear, (n,), "Quadratic.linear"), objective.matrix
    if matrix is None:
        value = partial(_linear_value, objective.constant, linear)
        return Block(names, 1, Form.LINEAR, value, partial(_constant, linear))
    square: Any = matrix
    if not is_sparse(square) or square.shape != (n, n):
        square = dense(square, (n, n), "Quadratic.matrix")
    square = 0.5 * (square + square.T)
    value = partial(_quadratic_value, objective.constant, linear, square)
    gradient, hessian = partial(_quadratic_gradient, linear, square), partial(_constant, square)
    return Block(names, 1, Form.QUADRATIC, value, gradient, hessian, hessian_sparsity=square)


# These are not closures because a block must pickle, to reach an executor's workers.


def _unweighted(function: Callable[..., Any], x: Floats, _: Floats, *vector: Floats) -> Any:
    return function(x, *vector)


def _constant(value: Any, *_: Floats) -> Any:
    return value


def _linear_value(constant: float, linear: Floats, x: Floats) -> Any:
    return constant + linear @ x


def _quadratic_value(constant: float, linear: Floats, matrix: Any, x: Floats) -> Any:
    return constant + (linear + 0.5 * (matrix @ x)) @ x


def _quadratic_gradient(linear: Floats, matrix: Any, x: Floats) -> Any:
    return linear + matrix @ x
