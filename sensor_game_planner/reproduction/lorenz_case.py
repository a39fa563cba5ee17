"""Independent Lorenz-95 ensembles, for experiments."""

import dataclasses

import numpy as np

from sensor_game_planner.game.plan import Plan
from sensor_game_planner.game.strategy import Planner
from sensor_game_planner.targeting.lorenz.weather import Weather
from sensor_game_planner.targeting.problem import prepare
from sensor_game_planner.targeting.scenario import TargetingScenario
from sensor_game_planner.targeting.sources import lorenz_source, with_defaults
from sensor_game_planner.targeting.study import choose

TOPOLOGIES = {'six in a row': (6, 1), '2 x 3': (2, 3), '3 x 3': (3, 3)}


class LorenzCase:
    """One spun-up ensemble, on which to compare strategies and partitions of the search region."""

    def __init__(self, seed: int, spin_up: int = TargetingScenario().lorenz.spin_up) -> None:
        self.scenario = with_defaults(TargetingScenario(seed=seed))
        self.weather = Weather(seed, self.scenario.lorenz.members)
        self.weather.run(spin_up)
        self.source = lorenz_source(self.scenario, self.weather)

    def plan(self, topology: str, planner: Planner) -> Plan[list[int]]:
        scenario = dataclasses.replace(self.scenario, agents=TOPOLOGIES[topology], planner=planner)
        problem = prepare(scenario, self.source)
        return choose(scenario, problem.regions, np.cov(problem.values.T), problem.verified)
