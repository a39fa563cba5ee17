"""Tags that are known by their frequency."""

import re

import numpy as np

from sensor_game_planner.arrays import Array

TOLERANCE = 3000.0  # Hz. Tags drift by a kilohertz or two, and are sold ten or more apart
_HERTZ_PER = {'hz': 1.0, 'khz': 1e3, 'mhz': 1e6, 'ghz': 1e9}
_WRITTEN = re.compile(r'(\d+(?:[.,]\d*)?(?:e\+?\d\d?)?) ?([kmg]?hz)?')


def hertz_of(text: str, unit: str = '') -> float | None:
    """With no unit, it is whichever of MHz, kHz and Hz puts it between 10 MHz and 10 GHz."""
    if not (written := _WRITTEN.fullmatch(text.strip().lower())):
        return None
    number = float(written[1].replace(',', '.'))
    usual = 1e6 if number < 1e4 else 1e3 if number < 1e7 else 1.0
    hertz = round(number * _HERTZ_PER.get(written[2] or unit, usual), 1)
    return hertz if 0 < hertz < 1e12 else None


def megahertz_label(hertz: float) -> str:
    return f'{hertz / 1e6:.4f}'.removesuffix('0')


def by_frequency(labels: Array, names: list[str]) -> tuple[Array, list[str]]:
    """Join labels into tags: the commonest frequency takes those near it, and so on."""
    hertz = np.array([hertz_of(name) or np.nan for name in names])
    tags, tag_names = np.zeros(len(names), int), ['']
    for label in np.argsort(-np.bincount(labels, minlength=len(names)), kind='stable'):
        if not tags[label] and np.isfinite(hertz[label]):
            tags[(tags == 0) & (np.abs(hertz - hertz[label]) <= TOLERANCE)] = len(tag_names)
            tag_names.append(megahertz_label(hertz[label]))
    return tags[labels], tag_names
