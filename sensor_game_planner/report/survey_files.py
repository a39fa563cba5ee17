"""What `locate` leaves: lines, a record and a figure."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from sensor_game_planner.arrays import Array
from sensor_game_planner.report import palette
from sensor_game_planner.report.measures import CHI_SQUARE_95, ellipse
from sensor_game_planner.report.output import RECORD, Document, plain_label, write_record
from sensor_game_planner.survey.ranges.search import thinned
from sensor_game_planner.survey.ranges.solver import Survey

_OUTLIER = 4  # deviations


def survey_document(survey: Survey) -> Document:
    residuals = np.concatenate([beacon.residuals for beacon in survey.beacons])
    (scale, offset), (scale_sigma, offset_sigma) = (
        survey.fit.calibration,
        survey.calibration_deviations,
    )
    return {
        'format': 1,
        'kind': 'survey',
        'planar': survey.fit.positions.shape[1] == 2,
        'beacons': [
            {
                'id': beacon.name,
                'position': beacon.position.tolist(),
                'covariance': beacon.covariance.tolist(),
                'mirror': None if beacon.mirror is None else beacon.mirror.tolist(),
                'readings': len(beacon.rows),
            }
            for beacon in survey.beacons
        ],
        'sensor': {
            'scale': scale,
            'scale_sigma': scale_sigma,
            'offset': offset,
            'offset_sigma': offset_sigma,
            'sigma': survey.fit.sigma,
        },
        'outlier_share': np.mean(np.abs(residuals) > _OUTLIER * survey.fit.sigma),
        'skipped': [
            {'reason': reason, 'count': count, 'examples': examples}
            for reason, (count, examples) in survey.log.skipped.items()
        ],
        'notes': survey.log.notes,
        'warnings': survey.warnings,
    }


def save_survey(folder: Path, survey: Survey) -> list[str]:
    """Write the files, and return the lines that tell the result."""
    document = survey_document(survey)
    write_record(folder, document)
    _save_figure(folder / 'figure.png', survey)
    lines = []
    for beacon in survey.beacons:
        reach = np.sqrt(CHI_SQUARE_95 * np.linalg.eigvalsh(beacon.covariance[:2, :2])[-1])
        height = (
            ''
            if document['planar']
            else f' and {1.96 * beacon.covariance[2, 2] ** 0.5:.2f} m in height'
        )
        other = '' if beacon.mirror is None else f' or {_place(beacon.mirror)}'
        lines.append(
            f'beacon {beacon.name}: {_place(beacon.position)}{other}, '
            f'within {reach:.2f} m horizontally{height} at 95%, '
            f'from {len(beacon.rows)} readings'
        )
    lines.append(
        'scale {scale:.3f} +- {scale_sigma:.3f}, offset {offset:.2f} +- {offset_sigma:.2f} m, '
        'noise {sigma:.3f} m, '.format(**document['sensor'])
        + f'{document["outlier_share"]:.1%} outliers; {"planar" if document["planar"] else "in 3-D"}'
    )
    for reason, (count, examples) in survey.log.skipped.items():
        lines.append(f'skipped {count}: {reason} (first: {", ".join(examples)})')
    lines += [f'note: {note}' for note in survey.log.notes]
    lines += [f'warning: {warning}' for warning in survey.warnings]
    return [*lines, f'record: {folder / RECORD}', f'figure: {folder / "figure.png"}']


def _place(position: Array) -> str:
    return '(' + ', '.join(f'{value + 0:.2f}' for value in position.round(2)) + ')'


def _save_figure(path: Path, survey: Survey) -> None:
    figure = Figure(figsize=(11, 5), constrained_layout=True)
    plan, errors = figure.subplots(1, 2)
    for index, beacon in enumerate(survey.beacons):
        colour, first = palette.colour(index), index == 0
        shown = thinned(
            np.column_stack([beacon.rows, beacon.residuals]), 10_000 // len(survey.beacons)
        )
        plan.plot(
            *shown.T[:2], '.', ms=2, mew=0, color='#999999', label='vehicles' * first, zorder=1
        )
        plan.plot(*ellipse(beacon.position[:2], beacon.covariance[:2, :2]).T, color=colour, lw=1)
        plan.plot(*beacon.position[:2], '+', color=colour, label='beacon, 95% ellipse' * first)
        plan.annotate(
            plain_label(beacon.name),
            beacon.position[:2],
            (6, 6),
            textcoords='offset points',
            color=colour,
        )
        if beacon.mirror is not None:
            plan.plot(*beacon.mirror[:2], 'x', color=colour, label='mirror image' * first)
        errors.plot(shown[:, 3], shown[:, 4], '.', ms=2.5, mew=0, color=colour, alpha=0.6)
    plan.set(xlabel='x (m)', ylabel='y (m)', title='Beacons')
    plan.set_aspect('equal', adjustable='datalim')
    plan.legend(fontsize=8)
    errors.set_yscale('symlog', linthresh=10 ** np.ceil(np.log10(3 * survey.fit.sigma)))
    errors.set(xlabel='range (m)', ylabel='range less the fit (m)', title='What the fit leaves')
    figure.savefig(path, dpi=110)
