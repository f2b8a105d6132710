"""What a terminal is told at the end of a run."""

import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

from cpcore.base.errors import Note, listing
from cpcore.pipeline.files import Files
from cpcore.pipeline.labelling.telling import effect_text, total_effect
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import load_experiment, load_results
from cpcore.report.notes import all_notes, merged_notes

_MOST_SAMPLES, _MOST_WARNINGS = 16, 10


def merged_warnings(notes: Iterable[tuple[str, Note]]) -> list[str]:
    return [note.shown(owners) for owners, note in merged_notes(notes) if note.cure]


def run_warnings(project: Project, files: Files) -> list[str]:
    return merged_warnings(all_notes(project, files, load_results(project, files)))


def closing_lines(project: Project, files: Files, outdir: Path) -> Iterator[str]:
    """`outdir` is as the user wrote it."""
    results = load_results(project, files)
    counts = {name: result.summary.peaks for name, result in results.items() if result.summary}
    if len(counts) > _MOST_SAMPLES:
        fewest, most = min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)
        yield f"{len(counts):,} samples have from {counts[fewest]:,} peaks ({fewest}) to {counts[most]:,} ({most})."
        if effect := total_effect(results.values()):
            yield f"In all, {effect_text(effect)}."
    else:
        yield "Peaks:"
        for name, count in counts.items():
            effect = total_effect([results[name]])
            yield f"  {name:{max(map(len, counts))}}  {count:7,}" + (f"  ({effect_text(effect)})" if effect else "")
    if project.config.spike_in:
        counted = [f"{name} {results[name].spike_in_fragments:,.0f}" for name in project.called]
        yield f"Fragments of the spike-in: {listing(counted, _MOST_SAMPLES)}"
    for each in load_experiment(project, files)[1][:_MOST_WARNINGS]:
        found = "fold changes only" if each.gains is None else f"{each.gains:,} gains and {each.losses:,} losses"
        yield f"{each.title}: {found}"
        if each.stretches is not None:
            gained = sum(stretch.log2_fold_change > 0 for stretch in each.stretches)
            yield f"  Stretches of domains: {gained:,} gained and {len(each.stretches) - gained:,} lost"
        yield f"  {each.assumption}"
    warnings = merged_warnings(all_notes(project, files, results))
    yield from warnings[:_MOST_WARNINGS]
    if len(warnings) > _MOST_WARNINGS:
        yield f"The report has {len(warnings) - _MOST_WARNINGS} more warnings."
    yield f"Peak files: {outdir / 'peaks'}"
    yield f"Report: {outdir / files.report.name}"
    yield f"To look and correct anywhere: cpcore view {shlex.quote(str(outdir))}"
