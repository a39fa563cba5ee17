"""From a UAV's beliefs to what its game needs to know of the next readings."""

import math
from dataclasses import replace

from sensor_game_planner.planning.objective import Outlook
from sensor_game_planner.scenario.scenario import Scenario
from sensor_game_planner.sensors.noise import Noise
from sensor_game_planner.sensors.sensor import Sensor
from sensor_game_planner.team.condensing import effective_readings
from sensor_game_planner.team.estimator import Estimator


def outlook(scenario: Scenario, estimator: Estimator, step: int, time: float) -> Outlook:
    """Moving targets are taken to where they will be, by the team's clock, when the UAVs arrive."""
    leg_time, horizon = scenario.uavs.leg_time, scenario.planner.horizon
    beliefs = estimator.later(step, time + leg_time)
    last = None
    if horizon > 1 and any(target.speed for target in scenario.targets):
        last = [belief.cloud for belief in estimator.later(step, time + horizon * leg_time)]
    noises = {sensor: _leg_noise(scenario, sensor) for sensor in dict.fromkeys(scenario.sensors)}
    visited = max((belief.history for belief in beliefs), key=len).positions
    return Outlook([belief.cloud for belief in beliefs], last, noises, visited)


def _leg_noise(scenario: Scenario, sensor: Sensor) -> Noise:
    """Take a leg's readings as one at its end: less noisy, but with the lasting errors it gains."""
    uavs, noise = scenario.uavs, sensor.noise
    count = effective_readings(sensor, uavs.leg_time)
    lasting = sensor.local_error.sigma**2 if sensor.local_error else 0.0
    if drift := uavs.position_error:
        renewed = -math.expm1(-2 * uavs.leg_time / drift.seconds)
        lasting += renewed * (drift.sigma * (sensor.max_slope or 0)) ** 2
    if count == 1 and not lasting:
        return noise
    components = [c._replace(sigma=(c.sigma**2 / count + lasting) ** 0.5) for c in noise.components]
    return replace(noise, components=tuple(components), growth=noise.growth / count**0.5)
