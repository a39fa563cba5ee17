"""Preparing a UAV's beliefs for the move planner."""

from dataclasses import replace
from functools import partial

from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.estimation.innovation import innovations
from sensor_game_planner.fusion.condensing import effective_readings
from sensor_game_planner.fusion.estimator import Estimator
from sensor_game_planner.planning.objective import PredictedBeliefs
from sensor_game_planner.scenario.scenario import Scenario


def predicted_beliefs(
    scenario: Scenario, estimator: Estimator, step: int, time: float
) -> PredictedBeliefs:
    """Return the beliefs, with moving targets predicted to the UAVs' arrival, on the team's clock."""
    leg_time, horizon = scenario.uavs.leg_time, scenario.planner.horizon

    def clouds(legs: int) -> list[Cloud]:
        arrival = time + legs * leg_time
        beliefs = enumerate(estimator.later(step, arrival))
        pairs = [(estimator.filter_of(target, belief), belief) for target, belief in beliefs]
        return [
            replace(
                belief.cloud,
                states=belief.particles,
                innovations=partial(innovations, each.model, belief, step + 1, arrival),
            )
            if each.model.has_persistent_errors
            else belief.cloud
            for each, belief in pairs
        ]

    moves_on = horizon > 1 and any(target.speed for target in scenario.targets)
    readings = {
        sensor: effective_readings(sensor, leg_time) for sensor in scenario.distinct_sensors
    }
    return PredictedBeliefs(clouds(1), clouds(horizon) if moves_on else None, readings=readings)
