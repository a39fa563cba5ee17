"""The output of a targeting run: terminal lines, a record and a figure."""

import dataclasses
from pathlib import Path

import numpy as np

from sensor_game_planner.report.output import (
    RECORD,
    Document,
    strategy_label,
    write_record,
)
from sensor_game_planner.report.targeting_figure import save_targeting_figure
from sensor_game_planner.targeting.identities import described
from sensor_game_planner.targeting.study import Study


def study_document(study: Study) -> Document:
    plan, search = study.plan, study.problem.source.search
    return {
        'format': 1,
        'kind': 'targeting',
        'scenario': dataclasses.asdict(study.scenario),
        'information': plan.information,
        'sites': [
            {'agent': agent, **search.place(site)}
            for agent, sites in enumerate(plan.actions)
            for site in sites
        ],
        'stages': plan.stages,
        'converged': plan.converged,
        'history': plan.history,
        'members': len(search.values),
        'samples': described(search.keys) if study.scenario.ensemble else 'member',
        'missing_share': np.isnan(study.problem.values).mean(),
        'variance_removed': study.variance_removed,
        'held_out': study.held_out and study.held_out._asdict(),
        'shrinkage': study.shrinkage,
        'noise_floor': study.noise_floor,
        'notes': study.problem.notes,
        'warnings': study.warnings,
    }


def save_study(folder: Path, study: Study) -> list[str]:
    """Write the files, and return the lines that tell the result."""
    document = study_document(study)
    write_record(folder, document)
    save_targeting_figure(folder / 'figure.png', study)
    lines = [f'{document["members"]} samples, by {document["samples"]}']
    lines += [f'note: {note}' for note in study.problem.notes]
    if study.shrinkage:
        lines.append(
            f'note: {document["members"]} samples are too few for so many points, so the covariance '
            f'is regularised by shrinking correlations {study.shrinkage:.0%} towards zero'
        )
    for site in document['sites']:
        lines.append('  '.join(f'{name} {value}' for name, value in site.items()))
    lines.append(
        f'{study.plan.information:.3f} nats in {study.plan.stages} stages '
        f'of {strategy_label(study.scenario.planner.strategy)} (chance alone gives {study.noise_floor:.3f})'
    )
    lines.append(f'the sites remove {study.variance_removed:.0%} of the verification variance')
    if held := study.held_out:
        lines.append(
            f'on held-out samples, sites chosen this way remove {held.chosen:.0%}, '
            f'and random ones {held.random:.0%}'
        )
    lines += [f'warning: {warning}' for warning in study.warnings]
    return [*lines, f'record: {folder / RECORD}', f'figure: {folder / "figure.png"}']
