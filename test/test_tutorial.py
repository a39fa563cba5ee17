"""The tutorial's files are saved and its commands run, as a reader would."""

import json
import re
import shlex
import subprocess

from support import COMMAND, ROOT

from sensor_game_planner.cli.main import _parser
from sensor_game_planner.report.measures import covered, final_step


def test_the_tutorial(tmp_path):
    page, printed = (ROOT / 'docs/tutorial.md').read_text(), {}
    for before, language, block in re.findall(r'([^\n]*)\n\n```(\w+)\n(.*?)```', page, re.DOTALL):
        if language == 'sh':
            script = f'sensor-game() {{ {shlex.join(COMMAND)} "$@"; }}\n{block}'
            result = subprocess.run(
                ['bash', '-ec', script], cwd=tmp_path, capture_output=True, text=True, timeout=150
            )
            assert result.returncode == 0, result.stderr
            printed[block.split()[-1]] = result.stdout
        elif language == 'console':  # it needs vehicles, so only its words are checked
            words = shlex.split(block.splitlines()[0])[2:]
            assert len(_parser(words).parse_args(words).mavlink) == 3
        else:
            (tmp_path / re.findall('`(.+?)`', before)[-1]).write_text(block)

    assert 'DO NOT TRUST THIS' in printed['worse']
    assert '6 runs' in printed['many']
    assert all(
        (tmp_path / name).exists()
        for name in ('demo/replay.html', 'drawn_field.yaml', 'meadow/result.kml')
    )
    for folder in ('meadow', 'nodes'):
        assert re.search(r'latitude 48\.00.*The readings agree', printed[folder])
    (run,) = json.loads((tmp_path / 'meadow/record.json').read_text())['runs']
    assert covered(final_step(run)).all()
