"""Checking that a scenario's filters fit in this computer's memory."""

import contextlib
import math
import os
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.scenario.scenario import Scenario

_CONTAINER_LIMITS = ('/sys/fs/cgroup/memory.max', '/sys/fs/cgroup/memory/memory.limit_in_bytes')
_RECENT_BELIEFS = 5  # that a UAV keeps, to rewind to
_STEPS_PER_OLD_BELIEF = 25
_OLD_BELIEFS = 9
_EXTRA_NUMBERS = 5  # per particle, beside its state: its weight, twice, and its position
_READING_WINDOW = 100  # earlier readings weighed together with a step's
_TABLES = 3  # arrays of that size


def bytes_needed(scenario: Scenario, uavs: int) -> float:
    """Return an estimate of the memory that this many UAVs need in one process."""
    numbers = sum(len(each.space.support.low) + _EXTRA_NUMBERS for each in scenario.filters)
    beliefs = min(scenario.last_step + 2, _RECENT_BELIEFS) + min(
        scenario.last_step // _STEPS_PER_OLD_BELIEF, _OLD_BELIEFS
    )
    readings = min(scenario.uavs.count * scenario.last_step, _READING_WINDOW) + scenario.uavs.count
    return 8.0 * scenario.filter.particles * (uavs * beliefs * numbers + _TABLES * readings)


def require_memory(scenario: Scenario, uavs: int) -> float:
    """Raise `InputError` if the UAVs do not fit in memory. Return how many times they fit."""
    needed, total = bytes_needed(scenario, uavs), _total_memory()
    if needed > total:
        raise InputError(
            f'filter.particles: {uavs} UAVs x {len(scenario.targets)} targets x '
            f'{scenario.filter.particles:,} '
            f'particles need about {needed / 1e9:.1f} GB, and this computer has {total / 1e9:.1f} GB'
        )
    return total / needed


def _total_memory() -> float:
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf('SC_PAGE_SIZE') * os.sysconf('SC_PHYS_PAGES'))
    for name in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(name).read_text()))
    return min(limits)
