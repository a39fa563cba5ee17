"""The folder that a run writes to."""

import itertools
import json
import re
import tempfile
import time
from pathlib import Path
from typing import Any

from sensor_game_planner.inputs.errors import InputError

Document = dict[str, Any]
RECORD = 'record.json'


def output_folder(given: Path | None, command: str) -> Path:
    """Make the folder, and find out now rather than after the run whether it can be written."""
    folder = given or Path('runs') / f'{command}-{time.strftime("%Y%m%d-%H%M%S")}'
    try:
        if given:
            folder.mkdir(parents=True, exist_ok=True)
        else:
            folder = _fresh_folder(folder)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f'{folder}: cannot write results there: {error.strerror}') from None
    return folder.resolve()


def write_record(folder: Path, document: Document) -> None:
    write_text(folder / RECORD, to_json(document))


def write_text(path: Path, text: str) -> None:
    """Replace the file in one go, so that a crash never leaves half of one."""
    partial = path.with_name(f'{path.name}.partial')
    partial.write_text(text)
    partial.replace(path)


def to_json(document: Document) -> str:
    return json.dumps(document, allow_nan=False) + '\n'


def plain_label(name: str, longest: int = 24) -> str:
    """Shorten a user's name for a figure, whose font has no emoji, and where $ starts a formula."""
    return re.sub('[^\x20-\ud7ff\ue000-\ufdff]', '', name).strip()[:longest].replace('$', r'\$')


def _fresh_folder(stem: Path) -> Path:
    stem.parent.mkdir(exist_ok=True)
    for attempt in itertools.count(1):
        folder = stem if attempt == 1 else stem.with_name(f'{stem.name}-{attempt}')
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        break
    return folder


def strategy_label(name: str) -> str:
    """Label `jsfp` as our extension, since the paper's own method is `jsfp-paper`."""
    return f'{name} (our extension)' if name == 'jsfp' else name


def axis_titles(datum: Any) -> tuple[str, str]:
    if not datum:
        return 'x (m)', 'y (m)'
    return (
        f'metres east of longitude {datum.longitude:.5f}',
        f'metres north of latitude {datum.latitude:.5f}',
    )
