"""Twenty-four UAV nodes on one machine, over real DDS."""

import json
import tempfile
import time
from pathlib import Path

from support import run_command, write_yaml

from sensor_game_planner.report.measures import errors

if __name__ == '__main__':
    with tempfile.TemporaryDirectory() as scratch:
        path, start = write_yaml(Path(scratch), steps=10, uavs={'count': 24}), time.monotonic()
        result = run_command(scratch, 'fly', path, '--json', timeout=500)
    (run,) = json.loads(result.stdout)['runs']
    present = min(sum(ranges is not None for ranges in step['ranges']) for step in run['steps'])
    settled = sum(step['converged'] for step in run['steps'][1:])
    print(f'finished: {run["finished"]}, in {time.monotonic() - start:.0f} s;', end=' ')
    print(f'at least {present} UAVs in every step; {settled} of 10 games settled;', end=' ')
    print(f'error {errors(run["steps"][-1])[0]:.2f} m; {result.stderr.count("[WARN]")} warnings')
