"""What is allowed in a scenario, but probably not meant."""

from collections.abc import Iterator
from itertools import combinations

from sensor_game_planner.scenario.scenario import Scenario

_DEVIATIONS = 3.0  # a vehicle is further off than this, towards a given wall, 0.1% of the time


def cautions(scenario: Scenario) -> Iterator[str]:
    uavs = scenario.uavs
    if deaf := [uavs.names[uav] for uav in scenario.deaf_uavs()]:
        yield f'sensor.max_range: it does not reach down from the altitude of {", ".join(deaf)}'
    if len({len(start) for start in uavs.start}) > 1:
        names = ', '.join(
            name for name, start in zip(uavs.names, uavs.start, strict=True) if len(start) == 2
        )
        yield f'uavs.start: there is no z for {names}, which will move at z = 0; if that is meant, write it'
    if not uavs.position_error or not (needed := _DEVIATIONS * uavs.position_error.sigma):
        return
    if uavs.margin < needed - 1e-9:
        yield (
            f'uavs.margin: {uavs.margin:g} m is too small for a position error of '
            f'{uavs.position_error.sigma:g} m, and a vehicle may cross the fence or enter a zone; '
            f'set it to {needed:g} or more'
        )
    # Two vehicles' errors add up, and no margin is kept between UAVs that are apart in height.
    apart = uavs.separation + 2**0.5 * needed
    for a, b in combinations(range(uavs.count), 2):
        gap = abs(uavs.start_of(a)[2] - uavs.start_of(b)[2])
        if uavs.separation and not uavs.horizontal_separation(a, b) and gap < apart:
            yield (
                f'uavs.start: the altitudes of {uavs.names[a]} and {uavs.names[b]} differ by {gap:g} m; '
                f'with this position error, they should differ by {apart:.1f} m'
            )
            return
