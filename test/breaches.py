"""A check of flown tracks against the rules. It shares no code, or library, with the planner."""

import dataclasses
import itertools

import numpy as np
from support import ROOT

from sensor_game_planner.inputs import schema
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.simulation.flight import Flight
from sensor_game_planner.simulation.targets import true_paths


def fly_tracks(settings, disturb=lambda flight: None):
    """Return the (ticks, UAVs, 3) true positions, and the final error."""
    flight = Flight(settings)
    tracks, reports = [flight.world.positions.copy()], []
    while not flight._is_over():
        disturb(flight)
        reports += flight.tick()
        tracks.append(flight.world.positions.copy())
    return np.array(tracks), np.linalg.norm(reports[-1].estimates - true_paths(settings)[-1])


def closest_approach(tracks):
    """Between two ticks each vehicle moves evenly, so the least distance has a closed form."""
    least = np.inf
    for a, b in itertools.combinations(range(tracks.shape[1]), 2):
        gaps = tracks[:, a] - tracks[:, b]
        start, change = gaps[:-1], np.diff(gaps, axis=0)
        share = (-(start * change).sum(axis=1) / ((change**2).sum(axis=1) + 1e-30)).clip(0, 1)
        least = min(least, np.linalg.norm(start + share[:, None] * change, axis=1).min())
    return least


def enters(tracks, polygon):
    """Return whether a track crosses an edge of the polygon."""
    points = tracks[..., 0] + 1j * tracks[..., 1]
    p, q, corners = points[:-1], points[1:], [complex(*corner) for corner in polygon]

    def side(a, b, c):
        return np.imag(np.conj(b - a) * (c - a))

    return any(
        ((side(a, b, p) * side(a, b, q) <= 0) & (side(p, q, a) * side(p, q, b) < 0)).any()
        for a, b in zip(corners, corners[1:] + corners[:1], strict=True)
    )


def breaches(settings, tracks):
    low, high = np.transpose([settings.area.x, settings.area.y])
    outside = ((tracks[..., :2] < low) | (tracks[..., :2] > high)).any()
    found = {
        'separation': closest_approach(tracks) < settings.uavs.separation - 1e-6,
        'fence': outside or enters(tracks, settings.area.polygon or ()),
        'zone': any(enters(tracks, polygon) for polygon in settings.no_fly),
    }
    return [kind for kind, happened in found.items() if happened]


def obstacle_run(seed):
    settings = dataclasses.replace(
        schema.load(Scenario, ROOT / 'config/obstacles.yaml'), seed=seed, steps=15
    )
    tracks, error = fly_tracks(settings)
    return breaches(settings, tracks), error, closest_approach(tracks)
