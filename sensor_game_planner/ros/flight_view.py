"""A flight as RViz markers: one topic, so one config serves a team of any size."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from shapely.geometry import LineString

from sensor_game_planner.arrays import Array
from sensor_game_planner.geo.shapes import rings
from sensor_game_planner.protocol.messages import Phase, Route, Status
from sensor_game_planner.report import palette
from sensor_game_planner.report.belief_shape import suits_an_ellipse
from sensor_game_planner.report.measures import ellipse
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.ros.markers import Drawing
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.geometry import circle

_VELOCITY_SECONDS = 10  # the line shows how far a target gets in this time
_TRAIL_POINTS = 2000  # over the whole team
_TERRAIN_NODES = 24
_DRAPE_UNITS = 10  # between the points of an outline that follows the terrain


def draw_flight(
    drawing: Drawing,
    recorder: Recorder,
    live: Mapping[int, Status],
    silent: Mapping[int, tuple[Status, float]],
    time: float,
) -> None:
    """Draw the flight. A `silent` UAV is drawn where it was last heard, with the time since."""
    team = {**live, **{uav: status for uav, (status, _) in silent.items()}}
    scenario = recorder.scenario
    unit = _unit(scenario)
    _draw_ground(drawing, scenario, unit)

    trails: dict[int, list[tuple[float, ...]]] = {uav: [] for uav in team}
    first = max(0, recorder.newest - _TRAIL_POINTS // scenario.uavs.count)
    for step in range(first, recorder.newest + 1):
        for report in recorder.reports(step):
            trails.setdefault(report.uav, []).append(report.position)
    for uav, status in team.items():
        colour, (x, y, z) = palette.colour(uav), status.position
        drawing.line('trajectories', [*(trails[uav] or [(x, y, z)]), (x, y, z)], colour, 1.5 * unit)
        drawing.dots('uavs', [status.position], colour, 9 * unit)
        name = scenario.uavs.names[uav]
        if uav in silent:
            name, colour = f'{name}: silent for {silent[uav][1]:.0f} s', palette.TRUTH
        drawing.label('names', (x, y + 11 * unit, z), name, colour, 9 * unit)
        drawing.dots('waypoints', [status.waypoint], colour, 4 * unit)
        drawing.line('waypoints', [status.position, status.waypoint], colour, unit / 2)
        if uav in silent:  # its readings are out of date
            continue
        sensor = scenario.sensors[uav]
        for reading in filter(math.isfinite, status.measurement.readings):
            radius = min(sensor.max_range or math.inf, scenario.area.diagonal)
            place = status.measurement.position
            contour = sensor.contour(place, reading, radius, scenario.target_height_under(place))
            if len(contour) > 1:
                drawing.line(
                    sensor.contour_name, _draped(scenario, contour), colour, unit / 2, alpha=0.6
                )
        if detection_range := scenario.detection_range(uav, status.position):
            ring = (x, y) + detection_range * circle(64)
            drawing.line('radio reach', _draped(scenario, ring), colour, 2 * unit, alpha=0.2)

    for report in recorder.reports(recorder.newest)[:1]:
        drawing.dots(
            'particles', _draped(scenario, report.clouds.reshape(-1, 2)), palette.BELIEF, 1.5 * unit
        )
        for answer, points in zip(report.answers, report.clouds, strict=True):
            x, y, z = answer.position
            moments = answer.position[:2], answer.covariance[:2, :2]
            # Otherwise the particles show the belief better.
            if suits_an_ellipse(points, *moments, scenario.area.box):
                drawing.dots('estimate', [(x, y, z)], 'black', 4 * unit)
                drawing.line(
                    'estimate', [(*point, z) for point in ellipse(*moments)], 'black', unit
                )
            if answer.velocity.any():
                ahead = answer.position[:2] + _VELOCITY_SECONDS * answer.velocity
                drawing.line('velocity', [(x, y, z), (*ahead, z)], 'black', unit)
            if not answer.is_consistent:
                drawing.label(
                    'estimate', (x, y - 14 * unit, z), 'do not trust', palette.TRUTH, 9 * unit
                )
    if recorder.truth:
        places = recorder.truth.at(max(recorder.newest, 0), time)
        drawing.dots('true target', places, palette.TRUTH, 6 * unit)


def draw_routes(
    drawing: Drawing, scenario: Scenario, live: Mapping[int, Status], routes: Mapping[int, Route]
) -> None:
    """Draw the planned route of each UAV that is searching."""
    for uav, status in live.items():
        if uav in routes and status.phase == Phase.FLYING:
            places = [status.position, status.waypoint, *routes[uav].places[1:]]
            drawing.line('planned routes', places, palette.colour(uav), _unit(scenario), alpha=0.4)


def _unit(scenario: Scenario) -> float:
    """Return the width of a thin line, in metres."""
    return float(np.max(scenario.area.box.high - scenario.area.box.low)) / 400


def _draw_ground(drawing: Drawing, scenario: Scenario, unit: float) -> None:
    def outline(layer: str, corners: Any, colour: str, width: float) -> None:
        line = LineString(corners).simplify(unit / 2)
        places = np.array(line.coords)
        if scenario.ground.terrain:
            along = np.append(0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum())
            stops = np.union1d(along, np.arange(0, along[-1], _DRAPE_UNITS * unit))
            places = np.column_stack([np.interp(stops, along, axis) for axis in places.T])
        drawing.line(layer, _draped(scenario, places), colour, width)

    if terrain := scenario.ground.terrain:
        x, y, z = terrain.resampled(_TERRAIN_NODES)
        nodes = np.dstack([*np.meshgrid(x, y), z])
        for mesh_line in (*nodes, *nodes.swapaxes(0, 1)):
            drawing.line('terrain', mesh_line, palette.TERRAIN[1], unit / 2)
    outline('area', scenario.area.outline, palette.BELIEF, unit)
    for corners in scenario.prior_outlines:
        outline('prior', corners, palette.PRIOR, unit)
    for zone in scenario.no_fly:
        outline('no-fly zones', [*zone, zone[0]], palette.TRUTH, 1.5 * unit)
    for ring in (ring for shape in scenario.ground.high_ground.values() for ring in rings(shape)):
        outline('high ground', ring.coords, palette.HIGH_GROUND, unit)


def _draped(scenario: Scenario, places: Array) -> Array:
    """Return (n, 2) positions as (n, 3) points on the ground."""
    return np.column_stack([places[:, :2], scenario.ground.at(*places.T[:2])])
