"""The table of ratios and the performance profile."""

import math
from statistics import geometric_mean
from typing import NamedTuple

from benchmarks.measure import Measurement

SAME_OBJECTIVE = 1e-3
RATIOS = ("seconds", "solver_seconds", "iterations", "evaluations", "megabytes")
HEADER = (
    f"{'':24}{'openktr':^32}|{'Ipopt':^32}|{'openktr / Ipopt':^24}\n"
    f"{'problem':24}"
    + f"{'iters':>6}{'seconds':>9}{'solver':>9}{'MB':>7} |" * 2
    + f"{'seconds':>8}{'solver':>8}{'MB':>7}"
)
WIDTH, HEIGHT, MARGIN = 640, 400, 56
COLOURS = {"openktr": "#0b63b6", "Ipopt": "#c8501e"}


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
    factors: dict[str, list[float]] = {name: [] for name in COLOURS}
    for _, *runs in comparisons:
        for name, run in zip(COLOURS, runs, strict=True):
            if run.solved:
                factors[name].append(run.seconds / min(other.seconds for other in runs if other.solved))
    return {name: sorted(values) for name, values in factors.items()}


def profile(comparisons: list[Comparison]) -> str:
    """The performance profile as SVG: the share of problems solved within each factor of the best time."""
    factors = slowdowns(comparisons)
    octaves = 1 + int(math.log2(max((value for values in factors.values() for value in values), default=1.0)))
    left, right, top, bottom = MARGIN, WIDTH - MARGIN / 2, MARGIN / 2, HEIGHT - MARGIN

    def across(factor: float) -> float:
        return round(left + (right - left) * math.log2(factor) / octaves, 1)

    def up(share: float) -> float:
        return round(bottom - (bottom - top) * share, 1)

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>']
    for factor in (2**octave for octave in range(octaves + 1)):
        parts += [_path(f"M{across(factor)} {top}V{bottom}"), _text(across(factor), bottom + 18, str(factor))]
    for share in 0.0, 0.25, 0.5, 0.75, 1.0:
        parts += [_path(f"M{left} {up(share)}H{right}"), _text(left - 24, up(share) + 4, f"{share:.0%}")]
    for place, (name, values) in enumerate(factors.items()):
        steps = "".join(f"H{across(value)}V{up(k / len(comparisons))}" for k, value in enumerate(values, 1))
        parts.append(_path(f"M{left} {bottom}{steps}H{right}", COLOURS[name], 2.5))
        parts.append(_text(right - 50, bottom - 44 + 20 * place, name, COLOURS[name]))
    caption = f"Share of {len(comparisons)} problems solved within this factor of the faster solver's time"
    parts.append(_text((left + right) / 2, HEIGHT - 12, caption))
    style = 'font-family="sans-serif" font-size="13" text-anchor="middle"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" {style}>'
    return "\n".join([opening, *parts, "</svg>\n"])


def _path(steps: str, colour: str = "#ddd", width: float = 1.0) -> str:
    return f'<path d="{steps}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def _text(x: float, y: float, words: str, colour: str = "#222") -> str:
    return f'<text x="{x}" y="{y}" fill="{colour}">{words}</text>'
