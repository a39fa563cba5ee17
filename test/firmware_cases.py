"""A field that suits both the simulated autopilots and the real ones."""

import numpy as np
import pytest
from airfield import Airfield
from firmware import REAL
from maps import ZURICH

from sensor_game_planner.flight import operator
from sensor_game_planner.flight.modes import Mode

NO_ALTITUDE = {'latitude': ZURICH[0], 'longitude': ZURICH[1]}
ZONE = [[45, 30], [60, 30], [60, 50], [45, 50]]
ROW = [[15, 15, 10], [30, 15, 16], [45, 15, 22]]
everywhere = pytest.mark.parametrize('firmware', ['px4', 'ardupilot', *REAL])
on_px4, on_ardupilot = (
    pytest.mark.parametrize('firmware', [each for each in [name, *REAL] if name in each])
    for name in ('px4', 'ardupilot')
)


def airfields(firmware):
    """Yield a maker of missions whose target is never heard, so that they keep flying."""
    fields = []

    def make(count=1, px4=(), ardupilot=(), vehicles=({},) * 3, settle=True, limits=(), **keys):
        parameters = px4 if 'px4' in firmware else ardupilot
        speed = {} if firmware in REAL else {'speed': 5}
        keys = {
            'steps': None,
            'minutes': 10,
            'stop_within': 3,
            'area': {'x': [0, 100], 'y': [0, 80]},
            'no_fly': [ZONE],
            'sensor': {'sigma': 0.3, 'max_range': 25},
            **keys,
        }
        limits = {'speed': 5, 'margin': 2, 'separation': 3, 'step': 8, **dict(limits)}
        limits['position_error'] = {'sigma': 0.5}
        vehicles = [{'parameters': parameters, **speed, **each} for each in vehicles]
        fields.append(
            field := Airfield(firmware, count, ROW, limits=limits, vehicles=vehicles, **keys)
        )
        field.target = np.array([900, 900, 0])
        if settle:
            field.settle()
        return field

    yield make
    for field in fields:
        for vehicle in field.vehicles:
            vehicle.close()
        print(field.warnings)


def search(field, distance=12):
    """Start, and fly until every vehicle is searching and the first is this far from home."""
    reply = field.order('start')
    assert reply.success, reply.message

    def is_out():
        away = np.linalg.norm((field.vehicles[0].position - field.homes[0])[:2])
        return away >= distance and all(uav.supervisor.mode == Mode.SEARCH for uav in field.uavs)

    assert field.run(90, is_out)


def recall(field):
    for uav in field.uavs:
        reply = operator.return_home(uav, field.now)
        assert reply.success, reply.message
    field.land()


def fly_by_hand(field, *places):
    vehicle = field.vehicles[0]
    vehicle.mode = 'pilot'
    for vehicle.stick in places:
        assert field.run(60, lambda: np.linalg.norm(vehicle.position - vehicle.stick) < 2.5)
    vehicle.stick = None
    field.run(4)


def modes_during(field, seconds):
    modes = set()
    field.run(seconds, lambda: modes.add(field.vehicles[0].mode))
    return modes
