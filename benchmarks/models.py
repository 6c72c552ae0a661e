"""Scalable models. Each function takes the number of variables wanted, and comes near it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.formulas import Formulas
from benchmarks.jets import Jet, Point, cos, sin
from benchmarks.problem import Indices


def oscillator(size: int) -> Formulas:
    """Steer a Van der Pol oscillator to rest with a bounded force, by the trapezoidal rule. Fronts are tiny."""
    model, points = Formulas(), size // 3
    step = 10.0 / points
    position, speed = model.variables(points, 1.0), model.variables(points, 0.0, lower=-0.4)
    force = model.variables(points, 0.0, -1.0, 1.0)
    model.fix([position[0], speed[0]], np.array([1.0, 0.0]))

    def acceleration(x: Point, at: slice) -> Jet:
        return (1 - x[position[at]] ** 2) * x[speed[at]] - x[position[at]] + x[force[at]]

    old, new = slice(-1), slice(1, None)
    motion, law = model.rows(points - 1), model.rows(points - 1)
    model.add(motion, lambda x: (x[position[new]] - x[position[old]]) / step - (x[speed[old]] + x[speed[new]]) / 2)
    model.add(law, lambda x: (x[speed[new]] - x[speed[old]]) / step - (acceleration(x, old) + acceleration(x, new)) / 2)
    model.minimize(lambda x: x[position] ** 2 + x[speed] ** 2 + x[force] ** 2)
    return model.finish()


def heating(size: int, dimensions: int) -> Formulas:
    """Heat a square or a cube that radiates, so that its temperature follows a bump and stays below a limit."""
    model, side = Formulas(), round((size / 2) ** (1 / dimensions))
    inner = (slice(1, -1),) * dimensions
    temperature = model.variables((side + 2,) * dimensions, 0.0, upper=0.6)
    source = model.variables((side,) * dimensions, 1.0, 0.0, 25.0)
    model.fix(np.setdiff1d(temperature, temperature[inner]), 0.0)
    step, centre = 1 / (side + 1), temperature[inner]
    target = np.prod(np.sin(np.pi * step * (np.indices(source.shape) + 1)), axis=0).ravel()
    around = [np.roll(temperature, shift, axis)[inner] for axis in range(dimensions) for shift in (-1, 1)]
    balance = model.rows(source.shape)
    model.add(balance, lambda x: sum((-x[neighbour] for neighbour in around), len(around) * x[centre]))
    model.add(balance, lambda x: step**2 * (x[centre] ** 4 - x[source]))
    model.minimize(lambda x: (x[centre] - target) ** 2 + 1e-4 * x[source] ** 2)
    return model.finish()


def soap_film(size: int) -> Formulas:
    """The surface of least area over a wavy frame and above a dome. Bounds only, on a mesh."""
    model, side = Formulas(), round(size**0.5)
    s, t = np.indices((side, side)) / (side - 1)
    height = model.variables((side, side), 0.7, lower=0.6 - 6 * ((s - 0.5) ** 2 + (t - 0.5) ** 2))
    cell = 1 / (side - 1.0) ** 2
    frame = np.minimum(s * (1 - s), t * (1 - t)) == 0
    model.fix(height[frame], 0.1 * np.sin(2 * np.pi * (s + t))[frame])

    def area(corners: Indices, x: Point) -> Jet:
        corner = x[corners[:-1, :-1]]
        squares: Jet = (x[corners[1:, :-1]] - corner) ** 2 + (x[corners[:-1, 1:]] - corner) ** 2 + cell
        return squares**0.5

    model.minimize(partial(area, height))
    model.minimize(partial(area, height[::-1, ::-1]))
    return model.finish()


def power_grid(size: int) -> Formulas:
    """Alternating-current optimal power flow, on a lattice that keeps a random third of its north-south lines."""
    model, random, side = Formulas(), np.random.default_rng(1), round((size / 2.5) ** 0.5) | 1
    bus, count = np.arange(side * side, dtype=np.int32).reshape(side, side), side * side
    kept = (random.random((side - 1, side)) < 1 / 3) | (np.arange(side) == 0)
    ends = np.append(bus[:, :-1], bus[:-1][kept]), np.append(bus[:, 1:], bus[1:][kept])
    susceptance = random.uniform(10, 30, len(ends[0]))
    conductance = susceptance * random.uniform(0.05, 0.3, len(ends[0]))
    plants = bus[::2, ::2].ravel()
    voltage, angle = model.variables(count, 1.0, 0.94, 1.06), model.variables(count)
    real, reactive = model.variables(len(plants), 0.5, 0.0, 2.0), model.variables(len(plants), 0.0, -1.0, 1.0)
    model.fix(angle[0], 0.0)
    load, price = random.uniform(0.05, 0.25, count), random.uniform(10, 40, len(plants))
    real_balance, reactive_balance = model.rows(count, -load, -load), model.rows(count, -0.3 * load, -0.3 * load)

    def outflow(here: Indices, there: Indices, is_real: bool, x: Point) -> Jet:
        along, across = (conductance, susceptance) if is_real else (susceptance, -conductance)
        lead, near = x[angle[here]] - x[angle[there]], x[voltage[here]]
        return along * near**2 - near * x[voltage[there]] * (along * cos(lead) - across * sin(lead))

    for here, there in ends, ends[::-1]:
        model.add(real_balance[here], partial(outflow, here, there, True))
        model.add(reactive_balance[here], partial(outflow, here, there, False))
    model.add(real_balance[plants], lambda x: -x[real])
    model.add(reactive_balance[plants], lambda x: -x[reactive])
    model.add(model.rows(len(ends[0]), -0.15, 0.15), lambda x: x[angle[ends[0]]] - x[angle[ends[1]]])
    model.minimize(lambda x: price * x[real] + 5 * x[real] ** 2)
    return model.finish()


def charges(size: int) -> Formulas:
    """Equal charges that repel each other on a sphere. The Hessian is dense and indefinite."""
    model, count = Formulas(), size // 3
    start = np.random.default_rng(2).normal(size=(3, count))
    east, north, up = model.variables(start.shape, start / np.linalg.norm(start, axis=0))
    i, j = np.triu_indices(count, 1)

    def gap(x: Point, axis: Indices) -> Jet:
        return (x[axis[i]] - x[axis[j]]) ** 2

    model.add(model.rows(count, 1.0, 1.0), lambda x: x[east] ** 2 + x[north] ** 2 + x[up] ** 2)
    model.minimize(lambda x: (gap(x, east) + gap(x, north) + gap(x, up)) ** -0.5)
    return model.finish()


def transport(size: int) -> Formulas:
    """Ship goods between random towns at least cost: a linear program with long rows."""
    model, random, towns = Formulas(), np.random.default_rng(3), round(size**0.5)
    sites = random.random((2, towns)) + 1j * random.random((2, towns))
    distance, demand = abs(sites[0][:, None] - sites[1]).ravel(), random.uniform(1, 2, towns)
    shipped = model.variables((towns, towns), 0.0, lower=0.0)
    model.add(np.repeat(model.rows(towns, -np.inf, 2.0), towns), lambda x: x[shipped])
    model.add(np.tile(model.rows(towns, demand, demand), towns), lambda x: x[shipped])
    model.minimize(lambda x: distance * x[shipped])
    return model.finish()


def chain(size: int) -> Formulas:
    """A chain of rigid links that hangs between two posts and rests on the floor."""
    model, joints = Formulas(), size // 2
    along = np.linspace(0.0, 1.0, joints)
    across = model.variables(joints, 0.7 * joints * along)
    height = model.variables(joints, -joints * along * (1 - along), lower=-0.28 * joints)
    for ends in across[[0, -1]], height[[0, -1]]:
        model.fix(ends, model.start[ends])
    links = model.rows(joints - 1, 1.0, 1.0)
    model.add(links, lambda x: (x[across[1:]] - x[across[:-1]]) ** 2 + (x[height[1:]] - x[height[:-1]]) ** 2)
    model.minimize(lambda x: x[height] / joints)
    return model.finish()


MODELS: dict[str, tuple[Callable[[int], Formulas], tuple[int, ...]]] = {
    "oscillator": (oscillator, (60, 3000)),
    "heating2d": (partial(heating, dimensions=2), (200, 5000, 45_000)),
    "heating3d": (partial(heating, dimensions=3), (250, 8000)),
    "soap_film": (soap_film, (100, 2500, 22_500)),
    "power_grid": (power_grid, (90, 2000, 16_000)),
    "charges": (charges, (30, 300)),
    "transport": (transport, (100, 2500, 40_000)),
    "chain": (chain, (40, 400)),
}
"""Each model, and the sizes at which the default run solves it."""
