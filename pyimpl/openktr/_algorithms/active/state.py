"""The iterate of the Active Set method, with its penalty and its two trust regions."""

from math import sqrt

import numpy as np

from openktr._algorithms.active.local_model import Linearisation, linearise, measure_violation
from openktr._algorithms.active.working_set import new_working_set
from openktr._algorithms.run import Run
from openktr._ingredients.hessians import new_hessian
from openktr._kernel import Floats
from openktr._model.exchange import Solve
from openktr._model.point import Point
from openktr._tune import K

FIRST_PENALTY, GREATEST_PENALTY = 10.0, 1e14
LP_SHARE = 0.8
"""The corners of the first LP box lie at this part of the first radius."""
ROUNDING = 4 * 2.0**-52


class State:
    def __init__(self, run: Run, point: Point) -> None:
        model = self.model = run.model
        self.run, self.point = run, point
        self.hessian = new_hessian(model, run.options)
        size = model.n + model.m
        self.local = Linearisation(point.gradient, point.jacobian, model.jacobian_pattern, *np.empty((2, size)))
        self.working = new_working_set(size)
        self.penalty = K("nu", FIRST_PENALTY)
        """ν, the weight of the violation in the merit function."""
        self.radius = run.options.delta * max(1.0, sqrt(max(model.n, point.x @ point.x)) * K("rad", 1))
        """Δ, which bounds the Euclidean length of a step."""
        self.lp_radius = LP_SHARE * self.radius / sqrt(model.n)
        """The bound on each component of the LP's step."""
        self.refresh()

    def refresh(self) -> None:
        """Follow a change of the point."""
        frame = self.model.frame
        linearise(frame, self.point, self.local)
        self.violation, size = measure_violation(frame, self.point)
        self.violation_noise = ROUNDING * size

    @property
    def noise(self) -> float:
        """The rounding error to expect in the merit function."""
        return ROUNDING * abs(self.point.objective) + self.penalty * self.violation_noise

    def multiply(self, vector: Floats, out: Floats) -> Solve[None]:
        """out = H vector. Where the product is undefined the model is linear, which the trust region makes safe."""
        if not (yield from self.hessian.multiply(vector, out)):
            out[:] = 0.0
