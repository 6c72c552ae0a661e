"""Models of the Hessian of the Lagrangian, one for each value of `hessopt`."""

from openktr._ingredients.hessians.base import Hessian
from openktr._ingredients.hessians.exact import ExactHessian
from openktr._ingredients.kkt import KktMatrix
from openktr._model.model import Model
from openktr._options import Options

__all__ = ["Hessian", "new_hessian", "new_kkt_matrix"]


def new_hessian(model: Model, options: Options) -> Hessian:
    """The Hessian model that the options ask for."""
    return ExactHessian(model)


def new_kkt_matrix(model: Model, options: Options, hessian: Hessian | None) -> KktMatrix:
    """A saddle-point matrix with room for this Hessian model, or for none."""
    return KktMatrix(model, options) if hessian is None else KktMatrix(model, options, hessian.pattern)
