"""Which methods a local solve tries, from where, and with what values for the options left at `auto`."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from openktr._algorithms.run import Run, Start
from openktr._ingredients.progress import is_accurate
from openktr._ingredients.termination import Grade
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
from openktr._report.log import Log
from openktr._status import SolverError, Status

PRODUCTS_ONLY = (HessianOption.FINITE_DIFF, HessianOption.PRODUCT)
NUDGE, NUDGES = 0.5, 2
"""The last attempts start from points that differ from the user's by up to this part of each component's size."""


class Attempt(NamedTuple):
    choices: dict[str, int]
    start: Start
    description: str = ""


def check_options(options: Options) -> None:
    """Refuse the combinations that the manual forbids."""
    if reason := _conflict(options, first_algorithm(options)):
        raise SolverError(Status.BAD_PARAMINPUT, f"{reason}.")


def first_algorithm(options: Options) -> int:
    """The user's algorithm, or the one that `auto` begins with."""
    return options.algorithm or (Algorithm.CG if options.hessopt in PRODUCTS_ONLY else Algorithm.DIRECT)


def first_choices(problem: Problem, options: Options) -> dict[str, int]:
    """The values that the first attempt gives to the options left at `auto`."""
    return _choices(problem, options, first_algorithm(options))


def print_choices(log: Log, problem: Problem, options: Options) -> None:
    """Say what the first attempt has chosen."""
    if not log.level:
        return
    for name, value in first_choices(problem, options).items():
        log.resolved(name, value)
    if first_algorithm(options) == Algorithm.DIRECT and not options.bar_penaltyrule:
        log.write("KNITRO using a filter for bar_penaltyrule AUTO.")


def deserves_another_attempt(run: Run, options: Options, status: Status) -> bool:
    """Whether `auto` should go on after an attempt has ended with this status."""
    problem, best = run.model.problem, run.monitor.best.verdict
    if options.algorithm or not Status.UNBOUNDED < status < Status.OPTIMAL or run.monitor.is_at_limit():
        return False
    if best.grade <= Grade.OPTIMAL or is_accurate(best):
        return False
    if status in (Status.FEAS_XTOL, Status.INFEAS_XTOL):
        return not options.is_set("xtol")
    if status == Status.INFEASIBLE and best.grade == Grade.INFEASIBLE:
        # Linear constraints have no local minima of the violation, and too many equations seldom have a solution.
        return not problem.has_linear_constraints and problem.freedom >= 0
    return True


def further_attempts(run: Run, options: Options, start: Start) -> Iterator[Attempt]:
    """What `auto` tries after a failure. Each attempt is chosen when the one before it has failed too."""
    problem, monitor, first = run.model.problem, run.monitor, first_algorithm(options)
    cold = Start(start.x)
    if monitor.best.verdict.grade != Grade.INFEASIBLE and not _conflict(options, Algorithm.ACTIVE):
        best = monitor.describe(monitor.best)
        choices = _choices(problem, options, Algorithm.ACTIVE)
        yield Attempt(choices, Start(best.x, best.multipliers, warm=True), "Active Set from the best point so far")
    if monitor.best.verdict.grade == Grade.NEARLY_OPTIMAL:
        return
    if problem.m and not options.bar_penaltycons:
        choices = _choices(problem, options, first, MuRule.MONOTONE) | {"bar_penaltycons": PenaltyConstraints.ALL}
        yield Attempt(choices, cold, "penalised constraints from the start point")
    if first != Algorithm.CG and not _conflict(options, Algorithm.CG):
        yield Attempt(_choices(problem, options, Algorithm.CG), cold, "Interior/CG from the start point")
    if options.bar_initpt != InitialPoint.NO:
        random = np.random.default_rng(0)
        for _ in range(NUDGES):
            x = start.x + NUDGE * np.maximum(1.0, abs(start.x)) * random.uniform(-1.0, 1.0, problem.n)
            x = x.clip(run.model.lower[: problem.n], run.model.upper[: problem.n])
            yield Attempt(_choices(problem, options, first), Start(x), "the first method from a nearby start point")


def _conflict(options: Options, algorithm: int) -> str:
    if algorithm == Algorithm.DIRECT and options.hessopt in PRODUCTS_ONLY:
        return f"Interior/Direct needs a Hessian matrix, and hessopt={options.hessopt} gives only products"
    if algorithm == Algorithm.ACTIVE and options.bar_feasible != Feasible.NO:
        return "bar_feasible is for the barrier methods, not for the Active Set algorithm"
    if algorithm == Algorithm.CG and options.bar_murule > MuRule.ADAPTIVE:
        return f"bar_murule={options.bar_murule} is for Interior/Direct, and this solve needs Interior/CG"
    return ""


def _choices(problem: Problem, options: Options, algorithm: int, rule: int = MuRule.AUTO) -> dict[str, int]:
    choices = {"algorithm": algorithm}
    if algorithm != Algorithm.ACTIVE:
        if options.bar_feasible in (Feasible.STAY, Feasible.GET_STAY):
            rule = MuRule.MONOTONE  # after an early small μ, the iterates would crawl along a curved boundary
        rule = rule or (MuRule.FULLMPC if problem.is_linear else MuRule.DAMPMPC)
        choices["bar_murule"] = rule if algorithm == Algorithm.DIRECT else MuRule.MONOTONE
        choices["bar_initpt"] = InitialPoint.NO if options.honorbnds == HonorBounds.NO else InitialPoint.YES
        choices["bar_penaltycons"] = PenaltyConstraints.NONE
    return {name: value for name, value in choices.items() if not getattr(options, name)}
