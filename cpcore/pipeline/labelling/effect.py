"""How many of a sample's peaks are due to labels, against the same run without any."""

from dataclasses import replace

import numpy as np

from cpcore.genome.spans import as_rows, merge, overlaps
from cpcore.peaks.caller import Caller
from cpcore.peaks.chunks import batches
from cpcore.peaks.labels.label import label_groups, with_flanks
from cpcore.peaks.scored import ScoredPeaks
from cpcore.peaks.tables import CANDIDATE, Segmented, Table, bounds, joined, of_contig
from cpcore.pipeline.callers import PreparedSample, make_caller
from cpcore.pipeline.choosing import unlabelled_model
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import LabelEffect


def label_effect(
    project: Project, files: Files, name: str, prepared: PreparedSample, found: Segmented, threads: int
) -> LabelEffect | None:
    """None if no label bears on the sample."""
    caller, model = prepared.caller, prepared.model
    is_taught = model.source == "labels" and bool(project.trainers[model.mark])
    if not is_taught and not caller.settings.labels:
        return None
    if is_taught:
        untaught = unlabelled_model(project, model.mark, model.shape or prepared.description.shape)
        caller = make_caller(project, files, name, prepared.description, untaught)
    caller = caller.with_settings(replace(caller.settings, labels=()))
    if is_taught and not prepared.caller.test.decides:
        without = caller.segment(
            name, batches(caller.genome, caller.genome.contigs, project.config.chunk_size), threads
        )
    else:
        without = replace(found, candidates=_solved_again_at_labels(prepared.caller, caller, found.candidates))
    return _difference(caller.score(without), prepared.caller.score(found))


def _solved_again_at_labels(labelled: Caller, unlabelled: Caller, candidates: Table) -> Table:
    """Elsewhere the two have the same candidates."""
    is_kept = np.ones(len(candidates), dtype=bool)
    parts = []
    for group in label_groups(labelled.settings.labels):
        contig, start, end = with_flanks(group)
        if (number := labelled.genome.numbers.get(contig)) is None:
            continue
        spans = as_rows(merge((label.start, label.end) for label in group))
        fresh = unlabelled.segment_between(contig, start, end).candidates
        parts.append(fresh[overlaps(spans, bounds(fresh))])
        # A label may have cut a peak, and left a rest beside itself.
        replaced = as_rows(merge([*map(tuple, spans.T.tolist()), *parts[-1][["start", "end"]].tolist()]))
        rows = np.flatnonzero(candidates["contig"] == number)
        is_kept[rows] &= ~overlaps(replaced, bounds(candidates[rows]))
    return joined(CANDIDATE, [candidates[is_kept], *parts])


def _difference(without: ScoredPeaks, labelled: ScoredPeaks) -> LabelEffect:
    before, after = (each.candidates[each.candidates["is_peak"]] for each in (without, labelled))
    added = removed = 0
    for number in np.union1d(before["contig"], after["contig"]).tolist():
        old, new = bounds(of_contig(before, number)), bounds(of_contig(after, number))
        added += int(np.sum(~overlaps(old, new)))
        removed += int(np.sum(~overlaps(new, old)))
    return LabelEffect(len(before), added, removed)
