import shutil
import subprocess
import sys
import zipfile

from support import ROOT


def test_the_wheel_runs_from_any_folder(tmp_path):
    source, site = tmp_path / 'source', tmp_path / 'site'
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns('.*', 'build', 'runs', '*.egg-info')
    )
    build = [sys.executable, '-m', 'pip', 'wheel', '--no-deps', '--no-build-isolation', source]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True, timeout=120)
    (wheel,) = tmp_path.glob('*.whl')
    zipfile.ZipFile(wheel).extractall(site)
    (paper,) = site.glob('*.data/data/share/sensor_game_planner/config/paper.yaml')
    program = (
        f'import sys; sys.path.insert(0, {str(site)!r})\n'
        'from importlib.metadata import distribution\n'
        "main = distribution('sensor_game_planner').entry_points['sensor-game'].load()\n"
        f"main(['simulate', {str(paper)!r}]); print(main.__code__.co_filename)"
    )
    output = subprocess.check_output([sys.executable, '-c', program], cwd=tmp_path, text=True)
    assert 'step  20' in output
    assert output.splitlines()[-1].startswith(str(site))
