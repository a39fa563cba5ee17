"""Stone Soup's sensor managers on our problem, through its extension points."""

import datetime
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from stonesoup.base import Property
from stonesoup.models.measurement.nonlinear import NonLinearGaussianMeasurement
from stonesoup.movable.action.move_position_action import (
    MovePositionAction,
    NStepDirectionalGridActionGenerator,
)
from stonesoup.movable.grid import NStepDirectionalGridMovable
from stonesoup.platform import FixedPlatform
from stonesoup.sensor.sensor import SimpleSensor
from stonesoup.sensormanager import BruteForceSensorManager, GreedySensorManager
from stonesoup.sensormanager.reward import ExpectedKLDivergence
from stonesoup.types.array import CovarianceMatrix, StateVector, StateVectors
from stonesoup.types.state import ParticleState, State
from stonesoup.types.track import Track
from stonesoup.updater.particle import ParticleUpdater

START = datetime.datetime(2025, 1, 1)
ANGLES = 2 * np.pi * np.arange(12) / 12
MOVES = 2.0 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
MANAGERS = {'brute force': BruteForceSensorManager, 'greedy': GreedySensorManager}


class RangeModel(NonLinearGaussianMeasurement):
    origin: StateVector = Property()

    @property
    def ndim_meas(self) -> int:
        return 1

    def function(self, state: Any, noise: Any = False, **_: Any) -> StateVectors:
        ranges = np.linalg.norm(np.asarray(state.state_vector - self.origin), axis=0)
        return StateVectors(ranges[None])


class RangeRadio(SimpleSensor):
    @property
    def measurement_model(self) -> RangeModel:
        return RangeModel(
            ndim_state=2,
            mapping=(0, 1),
            noise_covar=CovarianceMatrix([[1.0]]),
            origin=self.position,
        )

    def is_detectable(self, state: Any, measurement_model: Any = None) -> bool:
        return True

    def is_clutter_detectable(self, state: Any) -> bool:
        return False


class Headings(NStepDirectionalGridActionGenerator):
    def __iter__(self) -> Iterator[MovePositionAction]:
        for move in MOVES:
            end = self.current_value + StateVector(move)
            yield MovePositionAction(generator=self, end_time=self.end_time, target_value=end)


class HeadingMover(NStepDirectionalGridMovable):
    generator = Headings


def decider(
    manager: str, particles: np.ndarray, weights: np.ndarray, positions: np.ndarray
) -> Callable[[], list[int]]:
    """Build everything first, so that only `choose_actions` is timed."""
    platforms = [
        FixedPlatform(
            movement_controller=HeadingMover(
                [State(StateVector(p), START)], position_mapping=(0, 1)
            ),
            sensors=[RangeRadio()],
        )
        for p in positions
    ]
    track = Track(
        [ParticleState(StateVectors(particles.T), log_weight=np.log(weights), timestamp=START)]
    )
    reward = ExpectedKLDivergence(updater=ParticleUpdater(measurement_model=None))
    planner = MANAGERS[manager](platforms=set(platforms), reward_function=reward)

    def decide() -> list[int]:
        (chosen,) = planner.choose_actions({track}, START + datetime.timedelta(seconds=1))
        moves = [np.ravel(chosen[p][0].target_value - p.position) for p in platforms]
        return [int(np.argmax(MOVES @ move)) for move in moves]

    return decide
