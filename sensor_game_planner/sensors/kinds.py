"""The kinds of sensor by name, and a scenario's `sensor` section."""

import inspect
import re
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.sensors.bearing import BearingSensor
from sensor_game_planner.sensors.calibration import fitted_settings
from sensor_game_planner.sensors.range import RangeSensor
from sensor_game_planner.sensors.sensor import Sensor
from sensor_game_planner.sensors.signal_strength import ConflictingSettings, SignalStrengthSensor

GROUP = 'sensor_game_planner.sensors'
DEFAULT_SENSOR = RangeSensor()
BUILT_IN: dict[str, type[Sensor]] = {
    each.kind: each for each in (RangeSensor, SignalStrengthSensor, BearingSensor)
}
_OTHER_TOPICS = ('pose', 'waypoint', 'estimate', 'particles', 'path', 'engaged')


def read_sensor(value: Any, key: str) -> Sensor:
    """Parse a `sensor` section. Explicit keys override the values fitted to its `calibration`."""
    if not isinstance(value, dict):
        return schema.section(RangeSensor)(value, key)
    given = dict(value)
    name, kind = _kind_named(given.pop('kind', DEFAULT_SENSOR.kind), f'{key}.kind')
    if kind is RangeSensor and 'calibration' in given:
        read_path = schema.optional(schema.file_path)
        if table := read_path(given.pop('calibration'), f'{key}.calibration'):
            given = {**fitted_settings(Path(table)), **given}
    _refuse_keys_of_other_kinds(given, name, kind, key)
    try:
        sensor = schema.section(kind)(given, key)
    except ConflictingSettings as error:
        raise InputError(f'{key}.{error}') from None
    object.__setattr__(sensor, 'kind', name)  # an entry point may give its class any name
    return sensor


def _kind_named(value: Any, key: str) -> tuple[str, type[Sensor]]:
    """Only installed packages can add a kind: a scenario never names code to import."""
    name = re.sub('[ -]', '_', schema.text(value, key).lower())
    if name in BUILT_IN:
        return name, BUILT_IN[name]
    installed = {point.name.lower(): point for point in entry_points(group=GROUP)}
    point = installed[schema.choice([*BUILT_IN, *installed])(name, key)]
    if name in _OTHER_TOPICS or not re.fullmatch('[a-z](_?[a-z0-9])*', name):
        raise InputError(f"{key}: '{name}' cannot be the name of its topic; rename the entry point")
    try:
        kind = point.load()
    except Exception as error:  # third-party code, which may fail in any way
        raise InputError(
            f"{key}: '{name}' could not be loaded from {point.value}: {error}"
        ) from None
    if not (isinstance(kind, type) and issubclass(kind, Sensor)) or inspect.isabstract(kind):
        raise InputError(f'{key}: {point.value} must be a subclass of Sensor that has `predict`')
    return name, kind


def _refuse_keys_of_other_kinds(given: dict[str, Any], name: str, kind: Any, key: str) -> None:
    for setting in given:
        for other, other_kind in BUILT_IN.items():
            if setting in other_kind.__dataclass_fields__.keys() - kind.__dataclass_fields__.keys():
                raise InputError(
                    f"{key}.{setting}: this is a key of `kind: {other}`, not of '{name}'"
                )
