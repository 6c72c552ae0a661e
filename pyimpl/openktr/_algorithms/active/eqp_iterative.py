"""The EQP by projected conjugate gradients, which need only products with the Hessian."""

from math import sqrt

import numpy as np

from openktr._algorithms.active.eqp import Eqp, descent_at, price, update_multipliers
from openktr._algorithms.active.working_set import WorkingSet
from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._tune import K

FORCING = 0.01
"""The residual must fall to this part of the first one, and further as that one gets small."""
ITERATIONS_PER_VARIABLE = 2


class IterativeEqp(Eqp):
    def solve(self, working: WorkingSet) -> Solve[bool]:
        state, move, n = self._state, self.move, self._state.model.n
        price(working, n, state.penalty)
        radius = yield from self._find_normal(working)
        self._project_descent(working)
        working.multipliers[n:] += self._vector[n:]
        self.shift = 0.0
        yield from self._minimise(radius)
        self._project_descent(working)
        update_multipliers(state.local, working, move, self.shift, self._vector)
        return True

    def _project_descent(self, working: WorkingSet) -> None:
        self._vector[self._state.model.n :] = 0.0
        descent_at(self._state.local, working, self.move, self._vector)
        self._projection.solve(self._vector)

    def _minimise(self, radius: float) -> Solve[None]:
        """Add the tangential part to the move. It ends on the edge if it gets there or meets negative curvature."""
        state, vector, n = self._state, self._vector, self._state.model.n
        residual, direction = vector[:n], vector[:n].copy()
        step, product = np.zeros((2, n))
        squares = float(residual @ residual)
        enough = max(
            squares * min(K("force", FORCING) ** 2, sqrt(squares)),
            1e-30 * float(state.local.gradient @ state.local.gradient),
        )
        for _ in range(state.run.options.maxcgit or ITERATIONS_PER_VARIABLE * n):
            if squares <= enough or state.run.monitor.out_of_time():
                break
            state.run.counts.cg_iterations += 1
            yield from state.multiply(direction, product)
            curvature, room = float(direction @ product), _distance_to_edge(step, direction, radius)
            length = squares / curvature if curvature * room > squares else room
            step += length * direction
            residual -= length * product
            if length == room:
                self.shift = max(float(residual @ step), 0.0) / radius**2
                break
            vector[n:] = 0.0
            self._projection.solve(vector)
            previous, squares = squares, float(residual @ residual)
            direction *= squares / previous
            direction += residual
        self.move.step[:] += step
        yield from self._complete()


def _distance_to_edge(step: Floats, direction: Floats, radius: float) -> float:
    along, room = float(step @ direction), max(radius**2 - float(step @ step), 0.0)
    return room / max(along + sqrt(along**2 + float(direction @ direction) * room), 1e-300)
