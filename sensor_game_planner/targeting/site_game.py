"""The game of choosing sites under a Gaussian prior."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.game.game import Game
from sensor_game_planner.targeting.conditioning import SitePrior, Sites, information

_ALL_PAIRS_UP_TO = 16  # players
_PARTNERS = 3
_GROUP_SIZE = 16  # players that share one inverse
_KEPT_POSTERIORS = 16


class SiteGame(Game):
    """Players pick sites of their regions, and earn I(V; own readings | the others' readings).

    If `listed`, each agent is one player, whose options are all its sets of `picks` sites. An agent
    with too many sets to list is several players with one pick each, so that a best response is a
    swap. Two of them on one site count as one reading. `owners` gives each player's agent.
    """

    tolerance = 1e-9

    def __init__(
        self, prior: SitePrior, regions: Sequence[Array], picks: int, listed: bool
    ) -> None:
        self._prior = prior
        self._posterior = lru_cache(_KEPT_POSTERIORS)(prior.given)
        size = picks if listed else 1
        self.owners = [agent for agent in range(len(regions)) for _ in range(picks // size)]
        self.agents = len(self.owners)
        self._regions = [regions[owner] for owner in self.owners]
        self._sets = [np.array(list(combinations(range(len(r)), size))) for r in self._regions]
        self._site_sets = [r[sets] for r, sets in zip(self._regions, self._sets, strict=True)]
        self._chosen: dict[tuple[int, int], Sites] = {}

    def sites(self, player: int, action: int) -> Sites:
        if (player, action) not in self._chosen:
            self._chosen[player, action] = tuple(self._site_sets[player][action].tolist())
        return self._chosen[player, action]

    def options(self, agent: int) -> Sequence[int]:
        return range(len(self._sets[agent]))

    def potential(self, actions: Mapping[int, int]) -> float:
        sites = [site for chosen in self._readings(actions).values() for site in chosen]
        return float(information(self._prior.readings(np.array(sites))))

    def utilities(self, agent: int, others: Mapping[int, int]) -> Array:
        covariances, sets = self._given(others, [agent]), self._sets[agent]
        values = information(covariances[:, sets[:, :, None], sets[:, None, :]])
        values[self._taken(agent, others)] = 0
        return values

    def pair_utilities(self, first: int, second: int, others: Mapping[int, int]) -> Array:
        covariances = self._given(others, [first, second])
        left, right = self._sets[first], self._sets[second] + len(self._regions[first])
        if left.shape[1] == 1:  # 2 x 2 determinants, many times faster by hand
            variances, count = np.einsum('cii->ci', covariances), len(left)
            products = variances[:, :count, None] * variances[:, None, count:]
            values = information((products - covariances[:, :count, count:] ** 2)[..., None, None])
        else:
            sets = np.concatenate(np.broadcast_arrays(left[:, None], right[None]), axis=2)
            values = information(covariances[:, sets[..., None], sets[..., None, :]])
        values[self._taken(first, others)] = values[:, self._taken(second, others)] = 0
        if self.owners[first] == self.owners[second]:
            np.fill_diagonal(values, 0)
        return values

    def pairs(self, actions: Mapping[int, int]) -> list[tuple[int, ...]]:
        """In a large team, pair each player with those whose readings depend most on its own.

        The measure is the partial correlation |Q_ij| / sqrt(Q_ii Q_jj), with Q the precision.
        """
        if self.agents <= _ALL_PAIRS_UP_TO:
            return super().pairs(actions)
        sites = np.array([self.sites(player, action)[0] for player, action in actions.items()])
        precisions = np.linalg.inv(self._prior.readings(sites))
        scale = np.sqrt(np.einsum('cii->ci', precisions))
        correlations = np.abs(precisions / scale[:, :, None] / scale[:, None, :]).max(axis=0)
        np.fill_diagonal(correlations, -1)
        partners = np.argsort(-correlations, axis=1)[:, :_PARTNERS].tolist()
        return sorted({(min(a, b), max(a, b)) for a, row in enumerate(partners) for b in row})

    def without_repeats(self, actions: Mapping[int, int]) -> dict[int, int]:
        """Where an agent picked a site twice, move the second pick to its most informative free site."""
        result: dict[int, int] = {}
        for player, action in actions.items():
            if action in (taken := self._taken(player, result)):
                own = {p: a for p, a in result.items() if self.owners[p] == self.owners[player]}
                values = self.utilities(player, own)
                values[taken] = -np.inf
                action = int(values.argmax())
            result[player] = action
        return result

    def _taken(self, player: int, others: Mapping[int, int]) -> list[int]:
        """Return the options that other players of the same agent hold."""
        return [action for p, action in others.items() if self.owners[p] == self.owners[player]]

    def _readings(self, actions: Mapping[int, int]) -> dict[int, Sites]:
        """Return each player's sites, but only once where an agent's players coincide."""
        distinct = {(self.owners[p], action): p for p, action in actions.items()}
        return {player: self.sites(player, action) for (_, action), player in distinct.items()}

    def _given(self, others: Mapping[int, int], players: list[int]) -> Array:
        """Return (2, s, s) for a reading at each site of the players' regions, given the others'.

        Each player conditions on different readings, and an inverse for each would be slow. All players
        of a group see the same readings outside it, so that posterior is memoised and shared.
        """
        groups = {player // _GROUP_SIZE for player in players}
        inside: list[int] = []
        outside: list[int] = []
        for other, read in self._readings(others).items():
            (inside if other // _GROUP_SIZE in groups else outside).extend(read)
        sites = np.concatenate([self._regions[player] for player in players])
        covariances = self._posterior(tuple(outside)).covariances(sites, tuple(inside))
        variances = np.einsum('cii->ci', covariances)
        variances[:] = variances.clip(0) + self._prior.noise[sites]
        return covariances
