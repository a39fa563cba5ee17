"""A checksum of a scenario, by which UAVs know that they fly the same one.

It is part of every team message. So that a scenario keeps its checksum from release to release, a
key counts only if it is listed here or differs from its default.
It only catches mistakes: anyone who can reach the network can send a message that passes.
"""

import dataclasses
import zlib
from typing import Any

_ALWAYS_COUNTED = {
    'Scenario': 'format name seed steps stop_within autostart area no_fly uavs targets prior sensor '
    'filter planner timeouts simulation network faults',
    'Area': 'x y',
    'Uavs': 'count start step speed arrival_tolerance headings separation margin origin',
    'Target': 'position wander prior',
    'Prior': 'position radius polygons',
    'Patch': 'corners weight',
    'RangeSensor': 'sigma tails growth scale offset scale_sigma offset_sigma max_range '
    'detection_probability',
    'Filter': 'particles',
    'FlightPlanner': 'strategy switch_probability horizon',
    'Timeouts': 'join teammate decision leg pose range',
    'Simulation': 'sensor errors vehicle wind position_noise',
    'Network': 'loss delay jitter duplicates',
}


def fingerprint(settings: Any) -> int:
    return zlib.crc32(_spelled_out(settings).encode())


def _spelled_out(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        name = type(value).__name__
        keys = _ALWAYS_COUNTED.get(name, '').split()
        keys += sorted(
            field.name
            for field in dataclasses.fields(value)
            if field.init and field.name not in keys and getattr(value, field.name) != field.default
        )
        return f'{name}({", ".join(f"{key}={_spelled_out(getattr(value, key))}" for key in keys)})'
    if type(value) is tuple:
        return f'({", ".join(map(_spelled_out, value))}{"," * (len(value) == 1)})'
    return repr(value)
