"""The tutorial's files are saved and its commands run, as a reader would."""

import json
import re
import shlex
import subprocess

from support import COMMAND, ROOT

from sensor_game_planner.cli.main import _parser


def test_the_tutorial(tmp_path):
    page, printed = (ROOT / 'docs/tutorial.md').read_text(), {}
    for before, language, block in re.findall(r'([^\n]*)\n\n```(\w+)\n(.*?)```', page, re.DOTALL):
        if language == 'sh':
            script = f'sensor-game() {{ {shlex.join(COMMAND)} "$@"; }}\n{block}'
            result = subprocess.run(
                ['bash', '-ec', script], cwd=tmp_path, capture_output=True, text=True, timeout=200
            )
            assert result.returncode == 0, result.stderr
            printed[block.split()[-1]] = result.stdout
        elif (
            language == 'console'
        ):  # these need hardware or a person, so only their words are checked
            for line in block.splitlines():
                words = shlex.split(line)[2:]
                _parser(words).parse_args(words)
        else:
            (tmp_path / re.findall('`(.+?)`', before)[-1]).write_text(block)

    assert printed['demo'].count('found at') == 2
    assert re.search(r'Ewe 4: latitude 48\.00.*found at.*The readings agree', printed['meadow'])
    assert re.search(r'DO NOT TRUST THIS.*sensor\.sigma', printed['worse'])
    assert all((tmp_path / name).exists() for name in ('demo/replay.html', 'meadow/result.kml'))
    runs = json.loads((tmp_path / 'many/record.json').read_text())['runs']
    assert [run['result'][0]['found'] is not None for run in runs] == [True] * 3
