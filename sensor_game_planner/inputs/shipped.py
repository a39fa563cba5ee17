"""The scenarios that come with the package, wherever it was installed."""

import re
from pathlib import Path

from sensor_game_planner.inputs.errors import InputError, suggestion

# In a clone, and under an install's prefix.
_PLACES = ('config', 'share/sensor_game_planner/config')


def shipped_scenarios() -> dict[str, Path]:
    folders = (parent / place for parent in Path(__file__).parents for place in _PLACES)
    folder = next((each for each in folders if (each / 'tracking.rviz').is_file()), None)
    return {path.stem: path for path in sorted(folder.glob('*.yaml'))} if folder else {}


def shipped_scenario(name: str) -> Path:
    if name not in (shipped := shipped_scenarios()):
        raise InputError(f'{name}: no such file or shipped scenario; {suggestion(name, shipped)}')
    return shipped[name]


def scenario_path(given: str | None) -> Path | None:
    """A bare word that is no file is the name of a shipped scenario."""
    if not given:
        return None
    path = Path(given).expanduser()
    return (
        shipped_scenario(given) if re.fullmatch(r'[\w-]+', given) and not path.is_file() else path
    )
