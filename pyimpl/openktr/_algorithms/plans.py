"""Which methods a local solve tries, and with what values for the options left at `auto`."""

from collections.abc import Iterator

from openktr._model.problem import Problem
from openktr._options import (
    Algorithm,
    Feasible,
    HessianOption,
    HonorBounds,
    InitialPoint,
    MuRule,
    Options,
    PenaltyConstraints,
)
from openktr._status import SolverError, Status
from openktr._tune import K

PRODUCTS_ONLY = (HessianOption.FINITE_DIFF, HessianOption.PRODUCT)


def check_options(options: Options) -> None:
    """Refuse the combinations that the manual forbids."""
    reason = ""
    if options.algorithm == Algorithm.DIRECT and options.hessopt in PRODUCTS_ONLY:
        reason = f"Interior/Direct needs a Hessian matrix, and hessopt={options.hessopt} gives only products"
    elif options.algorithm == Algorithm.ACTIVE and options.bar_feasible != Feasible.NO:
        reason = "bar_feasible is for the barrier methods, not for the Active Set algorithm"
    elif first_algorithm(options) == Algorithm.CG and options.bar_murule > MuRule.ADAPTIVE:
        reason = f"bar_murule={options.bar_murule} is for Interior/Direct, and this solve needs Interior/CG"
    if reason:
        raise SolverError(Status.BAD_PARAMINPUT, f"{reason}.")


def plans(problem: Problem, options: Options) -> Iterator[dict[str, int]]:
    """The choices for each attempt. There is a second one only while `algorithm` is `auto`."""
    yield _choices(problem, options, first_algorithm(options))


def first_algorithm(options: Options) -> int:
    return options.algorithm or (Algorithm.CG if options.hessopt in PRODUCTS_ONLY else Algorithm.DIRECT)


def _choices(problem: Problem, options: Options, algorithm: int) -> dict[str, int]:
    choices = {"algorithm": algorithm}
    if algorithm != Algorithm.ACTIVE:
        rule = MuRule.FULLMPC if problem.is_linear else int(K("rule", MuRule.DAMPMPC))
        choices["bar_murule"] = rule if algorithm == Algorithm.DIRECT else MuRule.MONOTONE
        choices["bar_initpt"] = InitialPoint.NO if options.honorbnds == HonorBounds.NO else InitialPoint.YES
        choices["bar_penaltycons"] = PenaltyConstraints.NONE
    return {name: value for name, value in choices.items() if not getattr(options, name)}
