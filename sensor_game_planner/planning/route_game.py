"""The route game: each UAV's actions are routes, and the potential is the time that they save."""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.cloud import Cloud
from sensor_game_planner.game.game import Game
from sensor_game_planner.planning.route_tasks import CandidatePoses, Paths, Task, Timeline

Effects = list[Array]  # one per task
_MEAN_WEIGHT = 0.25  # of the mean target's time, beside the last one's
_TERMINAL_COST = 0.5  # the terminal cost of unfinished work, in horizons
_STAND_OFF_PENALTY = 10.0  # the penalty per second spent directly over a target with a stand-off
_STAND_OFF_POINTS, _STAND_OFF_SLACK = 24, 1.15  # the slack allows for corners that are cut


class StandOff(NamedTuple):
    """A minimum horizontal distance to keep from a target's possible positions."""

    cloud: Cloud
    metres: float


class RoutePotential:
    """The negative of the predicted seconds until the targets are found.

    With u_j(t) the unfinished share of target j's task, it is

        - integral of  (1 - product_j (1 - u_j(t)))  +  w mean_j u_j(t)  dt

    The first term is the time of the last target. The second rewards progress while that is far off.
    """

    def __init__(
        self, tasks: Sequence[Task], stand_offs: Sequence[StandOff], timeline: Timeline
    ) -> None:
        self.tasks, self.timeline = tasks, timeline
        self._seconds = timeline.seconds.copy()
        self._seconds[-1] += _TERMINAL_COST * timeline.seconds.sum()
        self._stand_offs = [
            (cloud.thinned(_STAND_OFF_POINTS).places[:, :2] @ [1, 1j], _STAND_OFF_SLACK * metres)
            for cloud, metres in stand_offs
        ]

    def effects(self, paths: Paths) -> Effects:
        return [task.effect(paths) for task in self.tasks]

    def joint_effects(self, team: Sequence[Paths], rounds: int = 1) -> list[Effects]:
        """Return, per round, the sum of the effects of `team`, whose paths have a row per round."""
        each = zip(*map(self.effects, team), strict=True)
        totals = [reduce(np.add, own) for own in each] or [np.zeros(rounds, np.float32)] * len(
            self.tasks
        )
        return [[total[row] for total in totals] for row in range(rounds)]

    def values(self, own: Effects, others: Effects) -> Array:
        """Return the (C,) potentials of one UAV's C routes, given its teammates' summed effects."""
        all_done, unfinished = 1.0, 0.0
        for task, effect, background in zip(self.tasks, own, others, strict=True):
            shares = task.unfinished(effect + background)
            all_done = all_done * (1 - shares) ** task.targets
            unfinished = unfinished + task.targets * shares
        targets = sum(task.targets for task in self.tasks)
        return -(1 - all_done + _MEAN_WEIGHT * unfinished / targets) @ self._seconds

    def reading_worth(self, team: Effects, poses: CandidatePoses) -> Array:
        """Return the seconds that one more second of readings saves, from each of the N poses.

        `team` is the effects of all routes, this UAV's among them, in one row.
        """
        progress = [
            1 - task.unfinished(effect)[0] for task, effect in zip(self.tasks, team, strict=True)
        ]
        done = np.array(
            [share**task.targets for task, share in zip(self.tasks, progress, strict=True)]
        )
        targets, worth = sum(task.targets for task in self.tasks), np.zeros(poses.rows)
        for index, (task, effect) in enumerate(zip(self.tasks, team, strict=True)):
            others_done = np.delete(done, index, axis=0).prod(axis=0) * progress[index] ** (
                task.targets - 1
            )
            prices = task.targets * (others_done + _MEAN_WEIGHT / targets) * self._seconds
            worth += task.reading_worth(effect, prices, poses)
        return worth

    def stand_off_penalty(self, paths: Paths) -> Array:
        """Return each route's penalty, in seconds, for entering a stand-off distance."""
        places, costs = paths.positions[..., :2] @ [1, 1j], np.zeros(len(paths.positions))
        for points, metres in self._stand_offs:
            depths = np.maximum(1 - np.abs(places[..., None] - points) / metres, 0)
            costs += _STAND_OFF_PENALTY * np.sqrt(depths).mean(axis=2) @ self.timeline.seconds
        return costs


class RouteGame(Game):
    """One UAV's view of the game. It is agent 0, and its teammates together are agent 1.

    Its options are the rows of `paths`. The teammates' actions are the joint routes that were heard
    from them, round by round.
    """

    agents = 2
    resolution = 0.1  # seconds

    def __init__(self, potential: RoutePotential, paths: Paths, heard: Sequence[Effects]) -> None:
        self._potential, self._heard = potential, heard
        self._effects, self._costs = potential.effects(paths), potential.stand_off_penalty(paths)

    def options(self, agent: int) -> Sequence[int]:
        return range(len(self._heard if agent else self._costs))

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        """Return the potential with each route, less the potential with none."""
        potential = self._potential
        background = self._heard[others[1]] if others else potential.joint_effects([])[0]
        without = potential.values([0 * effect[:1] for effect in self._effects], background)
        return potential.values(self._effects, background) - without - self._costs
