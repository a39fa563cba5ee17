import re
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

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
    next(site.glob('*.data/data/share')).rename(tmp_path / 'share')  # where pip would put it
    program = (
        f'import sys; sys.path.insert(0, {str(site)!r})\n'
        'from importlib.metadata import distribution\n'
        "main = distribution('sensor_game_planner').entry_points['sensor-game'].load()\n"
        "main(['simulate', 'paper']); print(main.__code__.co_filename)"
    )
    output = subprocess.check_output([sys.executable, '-c', program], cwd=tmp_path, text=True)
    assert 'step  20' in output
    assert output.splitlines()[-1].startswith(str(site))


def test_package_xml_declares_all_that_is_imported():
    """Only the extras that have no rosdep key are left to pip."""
    declared = {e.text for e in ElementTree.parse(ROOT / 'package.xml').findall('exec_depend')}
    known = {key.removeprefix('python3-').removesuffix('-pip') for key in declared}
    known |= {'PIL'} if 'pil' in known else set()
    known |= {'starlette', 'uvicorn'}  # they come with NiceGUI
    known |= {
        *sys.stdlib_module_names,
        'sensor_game_planner',
        'xarray',
        'cf_xarray',
        'cfgrib',
        'fiona',
        'netCDF4',
        'pyulog',
        'rotorpy',
    }
    statement = r"^ *(?:from (\w+)\S* import|import (\w+))|import_(?:extra|module)\(\s*f?'(\w+)"
    for path in [*ROOT.glob('sensor_game_planner/**/*.py'), *ROOT.glob('launch/*.py')]:
        imported = {''.join(match) for match in re.findall(statement, path.read_text(), re.M)}
        assert imported <= known, path
