"""Flights in which pilots take over, vehicles are landed and disarmed, and UAVs are sent home."""

import itertools

import numpy as np
import yaml
from breaches import enters
from support import ROOT, scenario

from sensor_game_planner.flight import operator
from sensor_game_planner.simulation.flight import Flight

STICK_SPEED = 6.0
NOTICE = 1.0  # seconds in which a team must have heard where a pilot has moved a vehicle
LAYERS = [[5, 5, 5, 5], [5, 5, 8, 8], [5, 8, 11, 14], [11, 5, 8, 5]]


class Cockpit:
    """Lets a test move vehicles by hand, and keeps the tracks. They start on the ground."""

    def __init__(self, settings, reports_engaged=False, on_ground=True):
        self.settings = settings
        self.flight = Flight(settings)
        self.reports_engaged = reports_engaged
        self.world, self.sticks = self.flight.world, {}  # by UAV: where its pilot wants it
        if on_ground:
            self.world.positions[:, 2] = self.world.waypoints[:, 2] = 0
        self.tracks, self.setpoints, self.following, self.reports = [self.positions], [], [], []

    @property
    def positions(self):
        return self.world.positions.copy()

    def tick(self):
        self.setpoints.append(self.world.waypoints.copy())
        self.following.append([uav not in self.sticks for uav in range(len(self.flight.uavs))])
        for uav, wanted in self.sticks.items():
            ahead = wanted - self.positions[uav]
            share = min(1, STICK_SPEED * self.world.period / (np.linalg.norm(ahead) + 1e-12))
            self.world.waypoints[uav] = self.world.positions[uav] = (
                self.positions[uav] + share * ahead
            )
        for uav in self.flight.uavs if self.reports_engaged else ():
            uav.on_engaged(uav.index not in self.sticks, None, self.flight.now)
        self.reports += self.flight.tick()
        self.tracks.append(self.positions)

    def run(self, seconds):
        for _ in range(round(seconds / self.world.period)):
            self.tick()

    def finish(self):
        while not self.flight._is_over():
            self.tick()

    def fly_by_hand(self, uav, *places):
        for place in places:
            self.sticks[uav] = np.array(place, float)
            while np.linalg.norm(self.positions[uav] - place) > 1e-9:
                self.tick()

    def breaches(self):
        """Return those that a setpoint caused. This shares no code with the planner."""
        tracks, ours, found = np.array(self.tracks), np.array(self.following), set()
        before, after, settings = tracks[:-1], tracks[1:], self.settings
        # The straight way from each vehicle to its setpoint, unless it starts where it should not be.
        ways = np.array([before[ours], np.array(self.setpoints)[ours]])
        for polygon in settings.no_fly:
            if enters(ways[:, ~_inside(ways[0], polygon)], polygon):
                found.add('zone')
        low, high = np.transpose([settings.area.x, settings.area.y])
        is_out = ((ways[..., :2] < low) | (ways[..., :2] > high)).any(axis=2)
        if (is_out[1] & ~is_out[0]).any():
            found.add('fence')
        by_hand = ~ours & (before != after).any(axis=2)
        lately = np.ones(round(NOTICE / self.world.period))
        for a, b in itertools.permutations(range(tracks.shape[1]), 2):
            gaps = [np.linalg.norm(mine[:, a] - before[:, b], axis=1) for mine in (before, after)]
            is_known = np.convolve(by_hand[:, b], lately)[: len(ours)] == 0
            is_close = (
                np.linalg.norm(after[:, a] - after[:, b], axis=1) < settings.uavs.separation - 1e-6
            )
            if (ours[:, a] & is_known & is_close & (gaps[1] < gaps[0] - 1e-6)).any():
                found.add('separation')
        return sorted(found)


def _inside(places, polygon):
    """By the winding of the corners round each place."""
    arms = np.array([complex(*corner) for corner in polygon]) - (
        places[:, :1] + 1j * places[:, 1:2]
    )
    return np.abs(np.angle(np.roll(arms, 1, axis=1) * arms.conj()).sum(axis=1)) > 3


def troubled_flight(seed):
    """Return the breaches, the error, whether it finished, and three counts.

    Those are of the UAVs that were sent home, that never came down, and that landed elsewhere.
    """
    rng = np.random.default_rng(seed)
    zones = yaml.safe_load((ROOT / 'config/obstacles.yaml').read_text())['no_fly']
    starts = [[4, 12 + 3 * n, z] for n, z in enumerate(LAYERS[seed // 2 % len(LAYERS)])]
    settings = scenario(
        seed=seed,
        steps=20,
        no_fly=zones,
        uavs={'count': 4, 'start': starts, 'separation': 2},
        sensor={'sigma': 0.7},
        filter={'particles': 300},
        network={'loss': 0.3},
    )
    cockpit, sent_home = Cockpit(settings, reports_engaged=bool(seed % 2)), []
    cockpit.run(8)
    for uav in rng.integers(4, size=3).tolist():
        cockpit.run(rng.uniform(0, 4))
        trouble = rng.choice(['takeover', 'takeover', 'disarming', 'return'])
        here = cockpit.positions[uav]
        if uav in cockpit.sticks:
            continue
        if trouble == 'takeover':
            sent_home = [other for other in sent_home if other != uav]
            places = (here + rng.uniform([-10, -10, -3], [10, 10, 3], (2, 3))).clip(
                [-1, -1, 2], [41, 41, 16]
            )
            cockpit.fly_by_hand(uav, *places)
            cockpit.run(rng.uniform(0, 5))
            del cockpit.sticks[uav]
        elif trouble == 'disarming':
            cockpit.fly_by_hand(uav, [*here[:2], 0])
        elif operator.return_home(cockpit.flight.uavs[uav], cockpit.flight.now).success:
            sent_home.append(uav)
    cockpit.run(0.1)
    cockpit.finish()
    best = max(cockpit.reports, key=lambda report: report.measurements)
    error = np.linalg.norm(best.estimates[0] - cockpit.world.truth.at(0, 0)[0, :2])
    ours = sorted(set(sent_home) - cockpit.sticks.keys())
    ends = cockpit.positions[ours]
    is_down = ends[:, 2] < 0.3
    is_home = np.linalg.norm(ends[:, :2] - np.array(starts)[ours, :2], axis=1) < 0.3
    counts = len(ours), int((~is_down).sum()), int((is_down & ~is_home).sum())
    return cockpit.breaches(), error, best.final, *counts
