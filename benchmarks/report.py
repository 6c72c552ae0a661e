"""The table of ratios and the performance profile."""

from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from matplotlib.figure import Figure

from benchmarks.measure import Measurement

SAME_OBJECTIVE = 1e-3
RATIOS = ("seconds", "solver_seconds", "iterations", "evaluations", "megabytes")
HEADER = (
    f"{'':24}{'openktr':^32}|{'Ipopt':^32}|{'openktr / Ipopt':^24}\n"
    f"{'problem':24}"
    + f"{'iters':>6}{'seconds':>9}{'solver':>9}{'MB':>7} |" * 2
    + f"{'seconds':>8}{'solver':>8}{'MB':>7}"
)
SOLVERS = "openktr", "Ipopt"


class Comparison(NamedTuple):
    name: str
    ours: Measurement
    peer: Measurement

    @property
    def both_solved(self) -> bool:
        return self.ours.solved and self.peer.solved

    def ratio(self, figure: str) -> float:
        return float((getattr(self.ours, figure) or 1) / (getattr(self.peer, figure) or 1))


def row(comparison: Comparison) -> str:
    name, ours, peer = comparison
    line = f"{name:24}"
    for run in ours, peer:
        figures = f"{run.iterations:6}{run.seconds:9.4f}{run.solver_seconds:9.4f}{run.megabytes:7.0f}"
        line += f"{figures if run.solved else 'not solved':>31} |"
    if comparison.both_solved:
        line += f"{comparison.ratio('seconds'):8.2f}{comparison.ratio('solver_seconds'):8.2f}"
        line += f"{comparison.ratio('megabytes'):7.2f}"
        if abs(ours.objective - peer.objective) > SAME_OBJECTIVE * max(1.0, abs(peer.objective)):
            line += f"  objective {ours.objective:.6g} against {peer.objective:.6g}"
    return line


def summary(comparisons: list[Comparison]) -> str:
    ours, peer = sum(item.ours.solved for item in comparisons), sum(item.peer.solved for item in comparisons)
    lines = [f"Solved of {len(comparisons)}: openktr {ours}, Ipopt {peer}."]
    if both := [item for item in comparisons if item.both_solved]:
        lines.append(f"Geometric means of openktr / Ipopt, over the {len(both)} that both solve:")
        lines += [f"  {name:16}{geometric_mean(item.ratio(name) for item in both):.2f}" for name in RATIOS]
    return "\n".join(lines)


def slowdowns(comparisons: list[Comparison]) -> dict[str, list[float]]:
    """For each solver, in ascending order, its time over the best time on each problem that it solves."""
    factors: dict[str, list[float]] = {name: [] for name in SOLVERS}
    for _, *runs in comparisons:
        for name, run in zip(SOLVERS, runs, strict=True):
            if run.solved:
                factors[name].append(run.seconds / min(other.seconds for other in runs if other.solved))
    return {name: sorted(values) for name, values in factors.items()}


def draw_profile(comparisons: list[Comparison], path: Path) -> None:
    """The performance profile: the share of problems solved within each factor of the best time."""
    factors, figure = slowdowns(comparisons), Figure(figsize=(6.4, 4), layout="constrained")
    limit = 1.2 * max((value for values in factors.values() for value in values), default=1.0)
    axes = figure.add_subplot(xlabel="Time over that of the faster solver", ylabel="Share of problems solved")
    for name, values in factors.items():
        shares = [k / max(len(comparisons), 1) for k in range(len(values) + 1)]
        axes.step([1.0, *values, limit], [*shares, shares[-1]], where="post", label=name)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, limit), ylim=(0, 1.02))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path)
