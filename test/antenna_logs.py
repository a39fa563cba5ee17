"""Logs through a directional antenna, from a world that is not the one that `locate` assumes."""

import numpy as np


def stops(rng, count=5, each=30):
    """Hover and turn at places along a bent line, with the beacon well off to one side."""
    places = np.column_stack([np.linspace(-300, 300, count), rng.normal(0, 60, count)])
    noses = 37.0 * np.arange(count * each)
    return np.repeat(places, each, axis=0), noses, rng.uniform([-400, 300], [400, 800])


def spinning(rng, count=300):
    turns = np.linspace(0, 5, count)
    places = 300 * np.column_stack([np.cos(turns), np.sin(1.3 * turns)])
    return places, 67.0 * np.arange(count), rng.uniform(-500, 500, 2)


def mowing(rng, lines=6, each=50):
    """The nose is along the track, so the heading goes with the place."""
    ways = np.repeat(np.resize([1, -1], lines), each)
    x, y = np.tile(np.linspace(-300, 300, each), lines), np.linspace(-250, 250, lines).repeat(each)
    noses = 90 - 90 * ways + rng.normal(0, 3, len(x))
    return np.column_stack([ways * x, y]), noses, rng.uniform(-250, 250, 2)


def orbit(rng, count=200):
    turns = np.linspace(0, 4 * np.pi, count)
    places = (200 + 10 * turns[:, None]) * np.column_stack([np.cos(turns), np.sin(turns)])
    return places, np.degrees(turns) + 90, rng.uniform(-300, 300, 2)


def four_antennas(rng, count=80):
    places, _, beacon = spinning(rng, count)
    return places.repeat(4, axis=0), np.tile([10.0, 100, 190, 280], count), beacon


def far(rng):
    places, noses, beacon = stops(rng)
    return places, noses, 3 * beacon


def one_place(rng):
    places, noses, beacon = stops(rng)
    return places / 100, noses, beacon


def lobed_gain(angles, beamwidth, front_to_back):
    """A power of a cosine for the main lobe, and lopsided lobes with nulls behind it."""
    turn = np.radians(angles)
    order = np.log(0.5) / np.log(np.cos(np.radians(beamwidth) / 4) ** 2)
    lobes = 0.2 + 1.4 * np.cos(1.5 * (turn % (2 * np.pi)) + 1.9) ** 2
    behind = 10 ** (-front_to_back / 10) * lobes * np.abs(np.sin(turn / 2))
    return 10 * np.log10((np.cos(turn / 2) ** 2) ** order + behind)


def smooth_field(places, metres, rng):
    """A random function of place, with a deviation of one."""
    waves = rng.normal(0, 1 / metres, (2, 60))
    return np.cos(places @ waves + rng.uniform(0, 7, 60)).sum(axis=1) / 30**0.5


def antenna_log(seed, path, beam=(84, 12), mounting=0.0, shadowing=3.0, is_faulty=False):
    """Return the columns, with compass headings, and the beacon. With no beam, all round is alike.

    A faulty receiver saturates, misses the weakest quarter of the pulses, and makes up 4%.
    """
    rng = np.random.default_rng(seed)
    places, noses, beacon = path(rng)
    count, (east, north) = len(places), (beacon - places).T
    values = -20 - 10 * rng.uniform(2, 3.2) * np.log10(np.hypot(np.hypot(east, north), 50))
    values += shadowing * smooth_field(places, 80, rng) + rng.normal(0, 1.5, count)
    if beam:
        arrival = np.degrees(np.arctan2(north, east)) + 2 * smooth_field(places, 150, rng)
        values += lobed_gain(arrival - noses - mounting, *beam)
    is_heard = np.ones(count, bool)
    if is_faulty:
        floor, ceiling = np.quantile(values, [0.25, 0.95])
        values = np.where(values > ceiling, ceiling + (values - ceiling) / 5, values)
        values = np.where(rng.random(count) < 0.04, floor + rng.uniform(0, 25, count), values)
        is_heard = values > floor
    compass = 90 - noses + 2 * np.sin(np.radians(noses) + seed) + rng.normal(0, 1, count)
    x, y = (places + rng.normal(0, 1, places.shape)).T
    columns = {'x': x, 'y': y, 'z': np.full(count, 50.0), 'heading': compass % 360, 'rssi': values}
    return {name: column[is_heard] for name, column in columns.items()}, beacon
