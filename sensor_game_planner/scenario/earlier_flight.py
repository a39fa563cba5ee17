"""Reading each target's state from an earlier flight's record, so that a search can continue."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sensor_game_planner.arrays import Array
from sensor_game_planner.estimation.grid import Grid
from sensor_game_planner.geo.datum import Datum
from sensor_game_planner.inputs import schema
from sensor_game_planner.inputs.errors import InputError
from sensor_game_planner.inputs.numeric import finite_array

MAX_BYTES = 500_000_000
_SAME_PLACE = 1e-8  # degrees


class Earlier(NamedTuple):
    """One target at the end of the earlier flight. The defaults say that nothing is known."""

    heard: int = 0
    position: Array | None = None  # (2,), if it was heard and the answer could be trusted
    covariance: Array | None = None  # (2, 2)
    found_within: float | None = None  # that flight's `stop_within`, if it was found
    searched: float = 0.0
    missed: Grid | None = None  # as in a `SearchMap`, if it was not heard
    probability: Grid | None = None
    truth: tuple[float, ...] | None = None  # x, y and z, if that flight was simulated

    @property
    def is_informative(self) -> bool:
        return bool(self.heard or self.probability)


def read_earlier_flight(path: Path, names: Sequence[str], datum: Datum | None) -> list[Earlier]:
    """Return the state of each named target at the end of the record's first run."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f'it is larger than the limit of {MAX_BYTES // 10**6} MB')
        record = json.loads(path.read_bytes())
        schema.format_version(1)(record['format'], 'format')
        if record['kind'] != 'tracking':
            raise InputError(f'it is a record of {record["kind"]!r}, not of a flight')
        _require_same_frame(record['scenario'].get('datum'), datum)
        known = _targets_of(record['runs'][0], record['scenario'].get('stop_within'))
    except OSError as error:
        raise InputError(f'prior.record: {path}: {error.strerror}') from None
    except InputError as error:
        raise InputError(f'prior.record: {path}: {error}') from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"prior.record: {path}: it is not a flight's record.json, or is damaged"
        ) from None
    if not known.keys() & set(names):
        raise InputError(
            f'prior.record: {path}: none of its targets, {list(known)}, has the name of one here'
        )
    return [known.get(name, Earlier()) for name in names]


def _require_same_frame(given: Any, datum: Datum | None) -> None:
    theirs = (given['latitude'], given['longitude']) if given else None
    ours = (datum.latitude, datum.longitude) if datum else None
    if theirs != ours and not (theirs and ours and np.allclose(theirs, ours, 0, _SAME_PLACE)):
        wanted = 'latitude {}, longitude {}'.format(*theirs) if theirs else 'none'
        raise InputError(
            f'its metres count from another datum; give this scenario the same: {wanted}'
        )


def _targets_of(run: Any, stop_within: Any) -> dict[str, Earlier]:
    maps = {target: each for each in run.get('search_maps', ()) for target in each['targets']}
    grids: dict[int, list[Grid]] = {}  # targets that share a map share its grids
    known = {}
    for target, result in enumerate(run.get('result') or _results_of_last_step(run)):
        key, earlier = f'result[{target}]', Earlier()
        if result['heard'] and result['consistent']:
            covariance = finite_array(result['covariance'], key).reshape(2, 2) + 1e-9 * np.eye(2)
            np.linalg.cholesky(covariance)
            found_within = (
                None if result.get('found') is None else schema.positive(stop_within, key)
            )
            position = np.array(schema.pair(result['position'], key))
            earlier = Earlier(
                schema.integer(1)(result['heard'], key), position, covariance, found_within
            )
        elif not result['heard'] and (own := maps.get(target)):
            missed, probability = grids.get(id(own)) or grids.setdefault(
                id(own), [Grid.read(own[name], name) for name in ('missed', 'probability')]
            )
            searched = schema.probability(result['searched'], key)
            earlier = Earlier(searched=searched, missed=missed, probability=probability)
        if result.get('truth'):
            truth = (
                *schema.pair(result['truth'], key),
                schema.number()(result.get('true_height') or 0, key),
            )
            earlier = earlier._replace(truth=truth)
        known[result.get('name', f'target {target + 1}')] = earlier
    return known


def _results_of_last_step(run: Any) -> list[dict[str, Any]]:
    """Return the results from the last step, for old records that have no `result`."""
    last = run['steps'][-1]
    return [
        {
            'heard': int(
                any(
                    row and row[target] is not None
                    for step in run['steps']
                    for row in step['ranges']
                )
            ),
            'consistent': 'consistent' not in last or last['consistent'][target],
            'position': position,
            'covariance': last['covariances'][target],
            'truth': last['truth'] and last['truth'][target],
        }
        for target, position in enumerate(last['estimates'])
    ]
