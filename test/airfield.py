"""UAVs and autopilots, simulated or real, joined by MAVLink's bytes."""

import time
from concurrent.futures import ThreadPoolExecutor
from operator import attrgetter

import numpy as np
from autopilot_link import SEA_LEVEL
from autopilots import Autopilot
from breaches import breaches
from firmware import Firmware
from maps import ZURICH
from missions import collar_strength
from support import scenario

from sensor_game_planner.autopilot.announcements import Announcer
from sensor_game_planner.autopilot.conversation import Conversation
from sensor_game_planner.autopilot.handover import deliver, steering_of
from sensor_game_planner.flight import operator
from sensor_game_planner.flight.checks import Level
from sensor_game_planner.flight.memory import Memory
from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.flight.preflight import checklist
from sensor_game_planner.flight.uav import Uav
from sensor_game_planner.flight.worker import at_once

DATUM = {'latitude': ZURICH[0], 'longitude': ZURICH[1], 'altitude': SEA_LEVEL}
STARTS, TARGET = [[5, 10, 6], [5, 15, 10], [5, 20, 6]], np.array([30, 25, 0])


class Airfield:
    """`hears(listener, speaker)` says which radio links work. The nodes in `dead` have crashed.

    `vehicles` has each autopilot's keywords. With `one_link`, every node hears every vehicle.
    """

    def __init__(
        self,
        firmware,
        count=3,
        starts=STARTS,
        submit=at_once,
        places=None,
        limits=(),
        vehicles=({},) * 3,
        one_link=False,
        **keys,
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
        self.is_real = firmware.startswith('real')
        self._submit = (
            ThreadPoolExecutor(1).submit if self.is_real else submit
        )  # time does not wait
        self.uavs = [Uav(self.settings, n, n, submit=self._submit) for n in range(count)]
        self.talks = [Conversation(self.settings, n) for n in range(count)]
        self._announcers = [Announcer(self.settings, is_rehearsal=False) for _ in range(count)]
        # They are not set down just where the scenario says.
        places = places or np.add(starts[:count], 0.7)
        kind = Firmware if self.is_real else Autopilot
        self.vehicles = [
            kind(firmware, place, seed=n, **vehicles[n]) for n, place in enumerate(places)
        ]
        self.homes = [vehicle.position.copy() for vehicle in self.vehicles]
        self.target, self._one_link = TARGET, one_link
        self.hears, self.dead = lambda listener, speaker: True, set()
        self.uplink = self.downlink = True
        self.now, self._rng, self._wires = 1.0, np.random.default_rng(0), [b''] * count
        self._clock = time.monotonic() - self.now
        self.tracks, self.reports, self.warnings = [], [], ''
        if not self.is_real:
            self.run(8)

    def run(self, seconds, until=lambda: False):
        end = self.now + seconds - 1e-6
        while self.now < end:
            self.now += 0.05 if self.is_real else 0.1
            if self.is_real:
                time.sleep(max(self._clock + self.now - time.monotonic(), 0))
                self.now = time.monotonic() - self._clock
            wires, self._wires = self._wires, [b''] * len(self.uavs)
            said = [
                vehicle.advance(self._on_link(wires, n) * self.uplink, self.now)
                for n, vehicle in enumerate(self.vehicles)
            ]
            for n in set(range(len(self.uavs))) - self.dead:
                self._wires[n] = self.talks[n].advance(
                    self._on_link(said, n) * self.downlink, self.now
                )
                self.advance_uav(n)
            self.tracks.append([vehicle.position for vehicle in self.vehicles])
            if until():
                return True
        return False

    def _on_link(self, each, n):
        return b''.join(each) if self._one_link else each[n]

    def advance_uav(self, n):
        uav, talk = self.uavs[n], self.talks[n]
        events, talk.events = talk.events, []
        deliver(events, uav, self.now)
        uav.on_reading(0, self._reading(self.vehicles[n], self.settings.sensors[n]), self.now)
        packets, reports, _ = uav.advance(self.now)
        talk.steer(steering_of(uav, self.now))
        is_down = uav.supervisor.mode == Mode.LANDED
        for text in self._announcers[n].texts(uav.planner.reporter.answers, is_down):
            talk.announce(text)
        self.reports += reports
        self.warnings += ''.join(f'uav{n + 1}: {w}\n' for w in uav.incidents.take_warnings())
        for listener, other in enumerate(self.uavs):
            for packet in packets if listener != n and self.hears(listener, n) else ():
                other.on_packet(packet, self.now)

    def _reading(self, vehicle, sensor):
        if sensor.is_directional:
            return self._rng.normal(collar_strength(vehicle.position, vehicle.yaw, self.target), 2)
        distance = np.linalg.norm(vehicle.position - self.target)
        return (
            self._rng.normal(distance, 0.3) if distance < (sensor.max_range or np.inf) else np.inf
        )

    def restart(self, n, is_remembered=True):
        memory = self.uavs[n].memory(self.now) if is_remembered else Memory()
        self.uavs[n] = Uav(self.settings, n, self.uavs[n].link.life + 100, memory, self._submit)
        self.talks[n] = Conversation(
            self.settings, n, *attrgetter('system', 'correction')(self.uavs[n].vehicle)
        )
        self.talks[n].steer(steering_of(self.uavs[n], self.now))

    def check(self, name, n=0):
        """Return a line of the pre-flight check, or None if it has not got so far."""
        return {each.name: each for each in checklist(self.uavs[n], self.now)}.get(name)

    def settle(self):
        """Wait until every autopilot is heard, and passes its own checks."""

        def is_settled(n):
            check = self.check('autopilot', n)
            return check and (check.level == Level.BLOCKED or 'own checks' not in check.text)

        assert self.run(120, lambda: all(map(is_settled, range(len(self.uavs))))), self.warnings
        self.run(1)

    def order(self, word):
        return operator.give_order(
            self.uavs[0], word, self.talks[0].control_state.trouble, self.now
        )

    def start(self, step=2):
        reply = self.order('start')
        assert reply.success, reply.message
        assert self.run(60, lambda: self.uavs[0].step >= step), self.warnings

    def is_home(self, n):
        vehicle, tolerance = self.vehicles[n], 2 if self.is_real else 0.4
        return not vehicle.armed and np.linalg.norm(vehicle.position - self.homes[n]) < tolerance

    def land(self):
        assert self.run(200, lambda: all(map(self.is_home, range(len(self.uavs))))), self.warnings
        assert not breaches(self.settings, np.array(self.tracks))
