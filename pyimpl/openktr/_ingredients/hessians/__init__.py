"""Models of the Hessian of the Lagrangian, one for each value of `hessopt`."""

from openktr._ingredients.hessians.base import Hessian
from openktr._ingredients.hessians.exact import ExactHessian
from openktr._ingredients.kkt import KktMatrix
from openktr._model.model import Model
from openktr._options import HessianOption, Options

__all__ = ["Hessian", "new_hessian", "new_kkt_matrix"]


def new_hessian(model: Model, options: Options) -> Hessian:
    """The Hessian model that the options ask for. A linear program has no curvature to approximate."""
    choice = options.hessopt
    if choice == HessianOption.EXACT or model.problem.is_linear:
        return ExactHessian(model)
    if choice == HessianOption.LBFGS:
        from openktr._ingredients.hessians.limited import LimitedMemoryBfgs

        return LimitedMemoryBfgs(model, options.lmsize)
    if choice in (HessianOption.BFGS, HessianOption.SR1):
        from openktr._ingredients.hessians.dense import Bfgs, SymmetricRankOne

        return Bfgs(model) if choice == HessianOption.BFGS else SymmetricRankOne(model)
    from openktr._ingredients.hessians.products import DifferencedProducts, UserProducts

    return UserProducts(model) if choice == HessianOption.PRODUCT else DifferencedProducts(model, options.gradopt)


def new_kkt_matrix(model: Model, options: Options, hessian: Hessian | None) -> KktMatrix:
    """A saddle-point matrix with room for this Hessian model, or for none."""
    if hessian is None:
        return KktMatrix(model, options)
    if hessian.low_rank is None:
        return KktMatrix(model, options, hessian.pattern)
    from openktr._ingredients.low_rank_kkt import LowRankKktMatrix

    return LowRankKktMatrix(model, options, hessian)
