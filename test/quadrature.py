"""Exact information by tensor quadrature, and beliefs to try it on. Shares no product code."""

import itertools

import numpy as np
from scipy.special import entr


def gaussian(sigma):
    return lambda reading, distance: np.exp(-0.5 * ((reading - distance) / sigma) ** 2)


def channels(particles, position, density, spacing, reach, step=2.0, headings=12):
    """Return, per heading, P(reading | particle) on a uniform grid of readings."""
    tables = []
    for angle in 2 * np.pi * np.arange(headings) / headings:
        end = position[:2] + step * np.array([np.cos(angle), np.sin(angle)])
        distance = np.sqrt(((particles - end) ** 2).sum(axis=1) + (position[2:] ** 2).sum())
        grid = np.arange(distance.min() - reach, distance.max() + reach, spacing)
        table = density(grid, distance[:, None])
        table[table < 1e-30] = 0
        tables.append(table / table.sum(axis=1, keepdims=True))
    return tables


def information_table(weights, per_uav):
    """Return the information of every joint move, with one axis per UAV."""
    weights = weights / weights.sum()
    noise = [[weights @ entr(table).sum(axis=1) for table in tables] for tables in per_uav]
    *leaders, last = per_uav
    stacked, starts = np.hstack(last), np.cumsum([0] + [table.shape[1] for table in last[:-1]])
    result = np.empty([len(tables) for tables in per_uav])
    for moves in itertools.product(*(range(len(tables)) for tables in leaders)):
        joint = weights[:, None]
        for tables, move in zip(leaders, moves, strict=True):
            joint = (joint[:, :, None] * tables[move][:, None, :]).reshape(len(weights), -1)
            joint = joint[:, joint.sum(axis=0) > 1e-13]
        chances = joint.T @ stacked + 1e-300
        entropy = np.add.reduceat(-(chances * np.log(chances)).sum(axis=0), starts)
        result[moves] = entropy - noise[-1] - sum(noise[i][m] for i, m in enumerate(moves))
    return result


def exact_table(particles, weights, positions, sigma=1.0, **moves):
    per_uav = [
        channels(particles, position, gaussian(sigma), sigma, 5.5 * sigma, **moves)
        for position in np.asarray(positions, float)
    ]
    return information_table(weights, per_uav)


def ring(rng, count, centre, radius, width=1.0, arc=2 * np.pi):
    angle = rng.uniform(0, 2 * np.pi) + rng.uniform(0, arc, count)
    distance = radius + width * rng.standard_normal(count)
    return centre + distance[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def varied_case(seed, count=1000):
    """Return (particles, weights, positions) of three UAVs: six kinds of belief, in turn."""
    rng = np.random.default_rng(seed)
    centre = rng.uniform(14, 26, 2)
    positions = centre + rng.normal(0, rng.choice([2, 6]), (3, 2))
    weights = np.ones(count)
    kind = seed % 6
    if kind == 0:
        particles = ring(rng, count, centre, rng.uniform(4, 16))
        positions = np.tile(centre, (3, 1))
    elif kind == 1:
        particles = ring(rng, count, centre, rng.uniform(5, 16), 0.7, rng.uniform(0.5, 3))
    elif kind == 2:
        particles = rng.uniform(8, 32, 2) + rng.normal(size=(count, 2)) @ rng.normal(0, 1.5, (2, 2))
    elif kind == 3:
        modes = rng.uniform(5, 35, (rng.integers(2, 4), 2))
        particles = modes[rng.integers(len(modes), size=count)] + rng.normal(size=(count, 2))
    elif kind == 4:
        particles = rng.uniform(0, 40, (count, 2))
        weights = rng.exponential(size=count)
    else:
        particles = centre + rng.normal(size=(count, 2)) @ rng.normal(0, 0.4, (2, 2))
        weights = rng.exponential(size=count)
    return particles, weights / weights.sum(), positions
