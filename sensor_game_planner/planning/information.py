"""The mutual information between one target's place and the team's next readings."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
from scipy.special import entr

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.planning.channel import Channel
from sensor_game_planner.planning.forecast import Forecast, Forecaster
from sensor_game_planner.planning.moves import HOVER
from sensor_game_planner.planning.nuisance import NuisanceInformation
from sensor_game_planner.planning.reading_model import ReadingModel
from sensor_game_planner.planning.sampled_readings import SampledReadings, sample_readings
from sensor_game_planner.sensors.geometry import slant_ranges
from sensor_game_planner.sensors.sensor import Sensor

SAMPLES = 32  # ranking actions needs few, since all actions share them
FINE_SAMPLES = 128  # for a value that is reported
_MORE_FOR_RARE_EFFECTS = 4  # tails, growth and unknowns
_MORE_FOR_MISSES = 8  # whether a target is heard is all or nothing, which sampling resolves slowly
_SMALL_TEAM, _CHEAP_TABLE = 5, 16_000  # UAVs, and samples times hypotheses
_UNGRIDDED_SAMPLES = 1024
_NEGLIGIBLE = 1e-7  # of the greatest weight


class Information:
    """I(V; Z_agent | Z_others) for a target's place V, in nats, at a cost linear in the team.

    The others' readings are sampled, and the agent's own is integrated on a grid. Hypotheses also
    hold the target's unknowns U, whose part is taken off: I(V; Z) = I(V, U; Z) - I(U; Z | V).
    """

    def __init__(
        self, cloud: Cloud, models: Sequence[ReadingModel], samples: int = SAMPLES
    ) -> None:
        self._cloud, self._forecaster = cloud, Forecaster(cloud, models)
        self._forecast = forecast = self._forecaster.coarse()
        self._prior = forecast.hypotheses.weights[None].astype(np.float32)
        self._nuisance = _nuisance(cloud, forecast)
        self._channels: dict[int, Channel] = {}
        self._samples = max(self._samples_needed(samples), _affordable_samples(forecast))
        self._readings = sample_readings(forecast, self._samples)

    @property
    def has_inflated_noise(self) -> bool:
        """Whether `gains` uses inflated noise. `total` always uses the true noise."""
        return self._forecaster.is_wide

    def gains(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return the (headings,) nats that the agent's reading adds to those of `others`."""
        posteriors = self._readings.posteriors(others) if others else self._prior
        gains = self._channel(agent).information(posteriors)
        return gains - self._nuisance.gains(agent, others)[:HOVER] if self._nuisance else gains

    def gain(self, agent: int, action: int, others: Mapping[int, int], fine: bool = False) -> float:
        readings = self._fine_readings if fine else self._readings
        gain = self._gain(agent, action, readings.posteriors(others) if others else self._prior)
        return gain - self._nuisance.gains(agent, others)[action] if self._nuisance else gain

    def total(self, actions: Mapping[int, int]) -> float:
        """Return the information of the readings together, more precisely than a game needs it."""
        chosen = [actions.get(agent, 0) for agent in range(len(self._forecast.models))]
        if self.has_inflated_noise:
            forecast, nuisance = self._exact
            total = _ungridded_total(forecast.only(chosen), list(actions))
        else:
            total, nuisance = self._chain_rule(self._forecast.only(chosen), actions), self._nuisance
        return max(0.0, total - (nuisance.total(actions) if nuisance else 0))

    def upper_bound(self, actions: Mapping[int, int], options: Sequence[Sequence[int]]) -> float:
        """Return a value that `total` exceeds for no joint action.

        Readings are independent given a hypothesis, so their information is submodular. The
        optimum is then at most that of any set of readings, plus each agent's best addition to it.
        """
        worth = self.total(actions)
        if self.has_inflated_noise or self._nuisance:
            forecast, team = self._exact[0], range(len(options))
            alone = sum(
                max(
                    _ungridded_total(forecast.only([a] * len(team)), [agent])
                    for a in options[agent]
                )
                for agent in team
            )
            return max(worth, min(alone, float(entr(forecast.hypotheses.weights).sum())))
        alone, beyond = 0.0, worth
        for agent, action in actions.items():
            own = np.array(options[agent])
            alone += self.gains(agent, {})[own].max()
            beyond += self.gains(agent, actions)[own[own != action]].max(initial=0)
        return float(max(worth, min(alone, beyond)))

    def _chain_rule(self, chosen: Forecast, actions: Mapping[int, int]) -> float:
        can_miss = any(model.noise.can_miss for model in chosen.models)
        samples = self._samples_needed(FINE_SAMPLES * (_MORE_FOR_MISSES if can_miss else 1))
        readings = sample_readings(chosen, samples)
        total, earlier = 0.0, dict[int, int]()
        for agent, action in actions.items():
            total += self._gain(
                agent, action, readings.posteriors(earlier) if earlier else self._prior
            )
            earlier[agent] = HOVER
        return total

    def _gain(self, agent: int, action: int, posteriors: Array) -> float:
        if action == HOVER:  # too rare to be worth a place in every table
            return float(self._new_channel(agent, slice(HOVER, None)).information(posteriors)[0])
        return float(self._channel(agent).information(posteriors, action)[0])

    def _channel(self, agent: int) -> Channel:
        if agent not in self._channels:
            first_identical = self._forecast.first_identical(agent)
            self._channels[agent] = (
                self._new_channel(agent, slice(HOVER))
                if first_identical == agent
                else self._channel(first_identical)
            )
        return self._channels[agent]

    def _new_channel(self, agent: int, actions: slice) -> Channel:
        forecast = self._forecast
        prediction = forecast.prediction(agent).pick(actions)
        return Channel(forecast.models[agent].noise, prediction, forecast.hypotheses.weights)

    def _samples_needed(self, samples: int) -> int:
        """Scale up a sample count for non-Gaussian noise or unknowns, to keep the same precision."""
        models = self._forecast.models
        usual = not self._nuisance and all(model.noise.is_gaussian for model in models)
        return samples * (1 if usual else _MORE_FOR_RARE_EFFECTS)

    @cached_property
    def _fine_readings(self) -> SampledReadings:
        samples = self._samples_needed(FINE_SAMPLES)
        if samples == self._samples:
            return self._readings
        return sample_readings(self._forecast, samples)

    @cached_property
    def _exact(self) -> tuple[Forecast, NuisanceInformation | None]:
        forecast = self._forecaster.exact()
        return forecast, _nuisance(self._cloud, forecast)


def _affordable_samples(forecast: Forecast) -> int:
    """Return a sample count that costs almost nothing, as call overhead dominates small problems."""
    samples = FINE_SAMPLES if len(forecast.models) <= _SMALL_TEAM else 0
    while samples * len(forecast.hypotheses) > _CHEAP_TABLE:
        samples //= 2
    return samples


def _nuisance(cloud: Cloud, forecast: Forecast) -> NuisanceInformation | None:
    return NuisanceInformation(cloud, forecast) if forecast.hypotheses.unknowns else None


def _ungridded_total(chosen: Forecast, agents: Sequence[int]) -> float:
    """Return E log p(Z | truth) / p(Z), with every reading sampled.

    With noise too narrow for a grid, few hypotheses survive a reading, so this has low variance.
    """
    posteriors = sample_readings(chosen, _UNGRIDDED_SAMPLES).posteriors(
        dict.fromkeys(agents, HOVER)
    )
    return float(-np.log(posteriors.sum(axis=1) * chosen.hypotheses.weights.max()).mean())


def within_reach(cloud: Cloud, sensors: Sequence[Sensor], ends: Array) -> Cloud:
    """Drop negligible particles, and merge those that are out of range of every move into one."""
    matter = cloud.weights > _NEGLIGIBLE * cloud.weights.max()
    cloud = cloud if matter.all() else cloud.pick(matter)
    ranges = [sensor.max_range for sensor in sensors]
    if None in ranges:
        return cloud
    longest_move = np.linalg.norm(ends - ends[:, HOVER, None], axis=2).max()
    distances = slant_ranges(ends[:, HOVER], cloud.places)
    near = (distances <= np.array(ranges)[:, None] + longest_move).any(axis=0)
    if near.all():
        return cloud
    weights = np.append(cloud.weights[near], cloud.weights[~near].sum())
    return cloud.pick(np.append(np.flatnonzero(near), near.argmin()), weights)
