"""The scenario's `sensor` section: one sensor for the whole team, or a list with one per UAV."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from sensor_game_planner.inputs import schema
from sensor_game_planner.planning.decision import MAX_UAVS
from sensor_game_planner.sensors.kinds import read_sensor
from sensor_game_planner.sensors.sensor import Sensor

Sensors: TypeAlias = Sensor | tuple[Sensor, ...]
_MAX_UNKNOWNS = 8  # each is a dimension of every particle
# An antenna is given either by a pattern or by a beam, so each key excludes the others.
_EXCLUSIVE_KEYS = {'pattern': ('beamwidth', 'front_to_back'), 'beamwidth': ('pattern',)}


def read_sensors(value: Any, key: str) -> Sensors:
    if isinstance(value, list | tuple):
        return schema.sequence(read_sensor, 1, MAX_UAVS)(value, key)
    return read_sensor(value, key)


def per_uav(sensors: Sensors, count: int) -> list[Sensor]:
    """Return each UAV's sensor. Equal ones are one object, so that the planner shares their tables."""
    if isinstance(sensors, Sensor):
        return [sensors] * count
    return [sensors[sensors.index(sensors[uav % len(sensors)])] for uav in range(count)]


def simulated_keys(assumed: Any, actual: Any) -> Any:
    """Fill in a section of `simulation` from the assumed one. Either may be a list, or malformed."""
    if lengths := {len(given) for given in (assumed, actual) if isinstance(given, list)}:
        count = max(lengths)
        both = [given if isinstance(given, list) else [given] for given in (assumed, actual)]
        assumed, actual = (given * count if len(given) == 1 else given for given in both)
        if len(assumed) != len(actual):
            return actual
        return [simulated_keys(*pair) for pair in zip(assumed, actual, strict=True)]
    if not isinstance(assumed, dict) or not isinstance(actual, dict) or 'calibration' in actual:
        return assumed if actual is None else actual
    # A value given to the simulator, such as the power, is exact, so its sigma is dropped.
    inherited = {k: v for k, v in assumed.items() if str(k).removesuffix('_sigma') not in actual}
    for own, excluded in _EXCLUSIVE_KEYS.items():
        inherited = {k: v for k, v in inherited.items() if k not in excluded or own not in actual}
    nested = {
        k: simulated_keys(assumed.get(k), v) for k, v in actual.items() if isinstance(v, dict)
    }
    return {**inherited, **actual, **nested}


def sensor_problems(assumed: Sensors, simulated: Sensors | None, count: int) -> Iterator[str]:
    for key, given in (('sensor', assumed), ('simulation.sensor', simulated)):
        if isinstance(given, tuple) and len(given) not in (1, count):
            yield f'{key}: {len(given)} sensors for {count} UAVs; give one, or one each'
            return
    sensors = per_uav(assumed, count)
    for uav, actual in enumerate(per_uav(simulated or assumed, count)):
        if actual.kind != sensors[uav].kind:
            yield f"simulation.sensor: uav{uav + 1}'s kind is {sensors[uav].kind}, not {actual.kind}"
    if (unknowns := len({u.name for each in sensors for u in each.unknowns})) > _MAX_UNKNOWNS:
        yield (
            f'sensor: {unknowns} quantities to estimate beside the position, and the limit is '
            f'{_MAX_UNKNOWNS}; radios with the same keys share theirs'
        )
