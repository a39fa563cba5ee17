"""Speed and straying on real firmware: scripts/test-firmware --cruise [ROW...], counted from 0."""

import sys

import numpy as np
from airfield import Airfield
from firmware import REAL
from shapely.geometry import LineString, Point

from sensor_game_planner.flight.modes import Mode
from sensor_game_planner.report.statistics import table

SPEED, HEIGHT, LEG, TURNS = 8, 20, 130, (20, -45, 90)  # the turns are in degrees
# The wind in metres a second, and the drag of PX4's simulator, whose default of 1 is very high.
CASES = [('px4', 0, 0.3), ('px4', 8, 0.3), ('px4', 0, 1.0), ('px4', 4, 1.0)]
CASES += [('ardupilot', 0, 0.0), ('ardupilot', 8, 0.0)]
CORNER = 40  # metres before and after a corner that belong to its turn


def flown(firmware: str, wind: float, drag: float) -> list[str]:
    """The planner is switched off, and the UAV follows a fixed route with the wind across its start."""
    headings = np.radians(np.cumsum([0, *TURNS]))
    corners = 30 + 150j + np.cumsum([0, *(LEG * np.exp(1j * headings))])
    route = [(corner.real, corner.imag, HEIGHT) for corner in corners.tolist()]
    breeze = {'SIM_WIND_SPD': wind, 'SIM_WIND_DIR': 0, 'SIM_WIND_TURB': wind / 8}
    field = Airfield(
        firmware,
        1,
        [list(route[0])],
        places=[route[0]],
        limits={'speed': SPEED, 'margin': 4.5, 'step': 18},
        vehicles=[
            {
                'parameters': {'SIH_WIND_N': float(wind), 'SIH_KDV': drag}
                if 'px4' in firmware
                else breeze
            }
        ],
        steps=None,
        minutes=10,
        no_fly=[],
        area={'x': [0, 600], 'y': [0, 400]},
        sensor={'max_range': 25},
    )
    (uav,), (vehicle,), speeds = field.uavs, field.vehicles, []
    uav.planner.advance, field.target = lambda now: None, np.array([9e3, 9e3, 0])
    try:
        field.settle()
        field.order('start')
        assert field.run(60, lambda: uav.supervisor.mode == Mode.SEARCH), field.warnings
        field.run(3)
        climb = np.array(field.tracks)[:, 0]
        uav.supervisor.follower.follow(route[1:], field.now)
        field.tracks.clear()

        def has_arrived() -> bool:
            speeds.append(np.hypot(*vehicle.velocity[:2]))
            return np.linalg.norm(vehicle.position - route[-1]) < 3

        assert field.run(150, has_arrived), field.warnings
    finally:
        vehicle.close()
    line, track = LineString([corner[:2] for corner in route]), np.array(field.tracks)[:, 0]
    strays, along = np.array(
        [(line.distance(Point(p[:2])), line.project(Point(p[:2]))) for p in track]
    ).T
    nearest, shares = np.round(along / LEG), np.array(speeds) / SPEED
    is_turning = np.abs(along - LEG * nearest) < CORNER
    turns = [is_turning & (nearest == number) for number in range(1, len(TURNS) + 1)]
    return [
        firmware.removeprefix('real_') + f', drag {drag:g}' * ('px4' in firmware),
        f'{wind:g}',
        f'{shares[~is_turning].mean():.0%}, {strays[~is_turning].max():.1f} m',
        *(f'{shares[turn].min():.0%}, {strays[turn].max():.1f} m' for turn in turns),
        f'{np.linalg.norm(climb[:, :2] - route[0][:2], axis=1).max():.1f} m',
        f'{np.abs(track[:, 2] - HEIGHT).max():.1f} m',
    ]


if __name__ == '__main__':
    heading = [
        'Firmware',
        'Wind',
        'Straight',
        *(f'{abs(turn)} degrees' for turn in TURNS),
        'Climb',
        'Height',
    ]
    cases = [CASES[int(row)] for row in sys.argv[1:]] or CASES
    rows = [flown(f'real_{name}', *rest) for name, *rest in cases if f'real_{name}' in REAL]
    print(table([heading, *rows]))
