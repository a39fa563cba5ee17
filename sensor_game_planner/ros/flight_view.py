"""A flight as RViz markers: one topic, so one config serves a team of any size."""

import math
from collections.abc import Mapping

from sensor_game_planner.protocol.messages import Status
from sensor_game_planner.report import palette
from sensor_game_planner.report.measures import ellipse
from sensor_game_planner.report.recorder import Recorder
from sensor_game_planner.ros.markers import Drawing
from sensor_game_planner.sensors.geometry import circle

_VELOCITY_SECONDS = 10  # the line shows how far a target gets in this time
_TRAIL_POINTS = 2000  # over the whole team


def draw_flight(
    drawing: Drawing, recorder: Recorder, team: Mapping[int, Status], time: float
) -> None:
    scenario = recorder.scenario
    (west, east), (south, north) = scenario.area.x, scenario.area.y
    unit = max(east - west, north - south) / 400
    drawing.line('area', scenario.area.outline, palette.BELIEF, unit)
    for outline in scenario.prior_outlines:
        drawing.line('prior', outline, palette.PRIOR, unit)
    for zone in scenario.no_fly:
        drawing.line('no-fly zones', [*zone, zone[0]], palette.TRUTH, 1.5 * unit)

    trails: dict[int, list[tuple[float, ...]]] = {uav: [] for uav in team}
    first = max(0, recorder.newest - _TRAIL_POINTS // scenario.uavs.count)
    for step in range(first, recorder.newest + 1):
        for report in recorder.reports(step):
            trails.setdefault(report.uav, []).append(report.position)
    for uav, status in team.items():
        colour, (x, y, z) = palette.colour(uav), status.position
        drawing.line('trajectories', [*(trails[uav] or [(x, y, z)]), (x, y, z)], colour, 1.5 * unit)
        drawing.dots('uavs', [status.position], colour, 9 * unit)
        drawing.label('names', (x, y + 11 * unit, z), scenario.uavs.names[uav], colour, 9 * unit)
        drawing.dots('waypoints', [status.waypoint], colour, 4 * unit)
        drawing.line('waypoints', [status.position, status.waypoint], colour, unit / 2)
        sensor = scenario.sensors[uav]
        for reading in filter(math.isfinite, status.measurement.readings):
            radius = min(sensor.max_range or math.inf, scenario.area.diagonal)
            contour = sensor.contour(status.measurement.position, reading, radius, scenario.ground)
            if len(contour) > 1:
                drawing.line(sensor.contour_name, contour, colour, unit / 2, alpha=0.6)
        if earshot := scenario.earshot(uav, z):
            ring = (x, y) + earshot * circle(64)
            drawing.line('radio reach', ring, colour, 2 * unit, alpha=0.2)

    for report in recorder.reports(recorder.newest)[:1]:
        drawing.dots('particles', report.clouds.reshape(-1, 2), palette.BELIEF, 1.5 * unit)
        drawing.dots(
            'estimate', [answer.position.tolist() for answer in report.answers], 'black', 4 * unit
        )
        for answer in report.answers:
            x, y, z = answer.position
            ring = ellipse(answer.position[:2], answer.covariance[:2, :2])
            drawing.line('estimate', [(*point, z) for point in ring], 'black', unit)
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
