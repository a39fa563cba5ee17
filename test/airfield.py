"""UAVs and simulated autopilots, joined in memory by MAVLink's bytes."""

import numpy as np
from autopilots import SEA_LEVEL, Autopilot
from breaches import breaches
from maps import ZURICH
from support import scenario

from sensor_game_planner.autopilot.conversation import Conversation
from sensor_game_planner.autopilot.handover import deliver
from sensor_game_planner.flight import operator
from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.flight.worker import at_once

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1], 'altitude': SEA_LEVEL}
STARTS, TARGET = [[5, 10, 6], [5, 15, 10], [5, 20, 6]], np.array([30, 25, 0])


class Airfield:
    """`hears(listener, speaker)` says which radio links work. The nodes in `dead` have crashed."""

    def __init__(
        self, firmware, count=3, starts=STARTS, submit=at_once, places=None, limits=(), **keys
    ):
        uavs = {'count': count, 'start': starts[:count], 'separation': 2, 'margin': 0.4, 'step': 3}
        uavs.update(limits)
        defaults = {
            'datum': DATUM,
            'steps': 8,
            'no_fly': [[[12, 8], [15, 8], [15, 22], [12, 22]]],
            'sensor': {'sigma': 0.3},
            'filter': {'particles': 300},
        }
        self.settings = scenario(uavs=uavs, **{**defaults, **keys})
        self.uavs = [Uav(self.settings, n, n, submit=submit) for n in range(count)]
        self.talks = [Conversation(self.settings, n) for n in range(count)]
        # They are not set down just where the scenario says.
        places = places or np.add(starts, 0.7)
        self.vehicles = [Autopilot(firmware, places[n], seed=n) for n in range(count)]
        self.homes = [vehicle.position.copy() for vehicle in self.vehicles]
        self.target = TARGET
        self.hears, self.dead = lambda listener, speaker: True, set()
        self.now, self._rng, self._wires = 1.0, np.random.default_rng(0), [b''] * count
        self.tracks, self.reports, self.warnings = [], [], ''
        self.run(8)

    def run(self, seconds, until=lambda: False):
        for _ in range(round(20 * seconds)):
            self.now += 0.05
            for n, vehicle in enumerate(self.vehicles):
                said, self._wires[n] = vehicle.advance(self._wires[n], self.now), b''
                if n not in self.dead:
                    self._wires[n] = self.talks[n].advance(said, self.now)
                    self.advance_uav(n)
            self.tracks.append([vehicle.position for vehicle in self.vehicles])
            if until():
                return True
        return False

    def advance_uav(self, n):
        uav, talk = self.uavs[n], self.talks[n]
        events, talk.events = talk.events, []
        deliver(events, uav, self.now)
        distance = np.linalg.norm(self.vehicles[n].position - self.target)
        is_heard = distance < (self.settings.sensors[n].max_range or np.inf)
        uav.on_reading(0, self._rng.normal(distance, 0.3) if is_heard else np.inf, self.now)
        packets, reports, _ = uav.advance(self.now)
        talk.steer(uav.waypoint, uav.supervisor.intent)
        self.reports += reports
        self.warnings += ''.join(f'uav{n + 1}: {w}\n' for w in uav.incidents.take_warnings())
        for listener, other in enumerate(self.uavs):
            for packet in packets if listener != n and self.hears(listener, n) else ():
                other.on_packet(packet, self.now)

    def restart(self, n, is_remembered=True):
        memory = self.uavs[n].memory(self.now) if is_remembered else Memory()
        self.uavs[n] = Uav(self.settings, n, self.uavs[n].link.life + 100, memory)
        self.talks[n] = Conversation(self.settings, n)

    def order(self, word):
        return operator.give_order(self.uavs[0], word, self.talks[0].standing.trouble, self.now)

    def start(self, step=2):
        assert self.order('start').success
        assert self.run(60, lambda: self.uavs[0].step >= step)

    def is_home(self, n):
        vehicle = self.vehicles[n]
        return not vehicle.armed and np.linalg.norm(vehicle.position - self.homes[n]) < 0.4

    def land(self):
        assert self.run(200, lambda: all(map(self.is_home, range(len(self.uavs)))))
        assert not breaches(self.settings, np.array(self.tracks))
