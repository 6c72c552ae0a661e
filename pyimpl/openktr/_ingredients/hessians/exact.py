"""The user's own Hessian."""

import numpy as np

from openktr._ingredients.hessians.base import Hessian
from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._model.model import Model
from openktr._model.point import Point
from openktr._model.sparse import multiply_symmetric


class ExactHessian(Hessian):
    """Evaluated at every iterate; once for a quadratic program, and never for a linear one."""

    is_exact = True

    def __init__(self, model: Model) -> None:
        self._model = model
        self.pattern = model.hessian_pattern
        self.values = np.zeros(len(self.pattern.rows))
        self._settled = model.problem.is_linear or len(self.values) == 0

    def update(self, point: Point, y: Floats) -> Solve[bool]:
        if self._settled:
            return True
        defined = yield from self._model.hessian(point, 1.0, y, self.values)
        self._settled = defined and self._model.problem.is_quadratic
        return defined

    def multiply(self, vector: Floats, out: Floats) -> Solve[bool]:
        multiply_symmetric(self.pattern, self.values, vector, out)
        yield from ()
        return True
