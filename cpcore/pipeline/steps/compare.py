"""What changed between groups: in the joint peaks, and for broad marks in their parts."""

from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import Note
from cpcore.base.running import in_threads
from cpcore.cohort.changes.differential import GroupChanges, obstacle
from cpcore.cohort.libraries import Intervals
from cpcore.cohort.peak_counts import PeakCounts
from cpcore.pipeline.comparing.pair import GroupPair
from cpcore.pipeline.comparing.telling import assumption_text, copy_number_notes, rival_notes
from cpcore.pipeline.files import Files
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ChangedPeak, CohortSummary, Comparison, ComparisonSummary, MarkCohort
from cpcore.text.columns import NumberedTexts, counted_names, write_column_table
from cpcore.text.tables import write_table

_STRETCH_HEADER = "chrom", "start", "end", "name", "log2_fold_change", "p_value", "q_value"
_HEADER = *_STRETCH_HEADER, "standard_error", "mean_reference", "mean_other", "untested_because"
# For the plots of all comparisons together.
_MOST_POINTS = 6000


def run(project: Project, files: Files, job: Job) -> None:
    points = max(_MOST_POINTS // sum(len(design.comparisons) for design in project.designs.values()), 50)
    comparisons = []
    for cohort in CohortSummary.read(files.cohort_summary).marks:
        samples, table = MarkSamples(project, files, cohort.mark), PeakCounts.read(files.peak_counts(cohort.mark))
        for groups in samples.design.comparisons:
            pair = GroupPair(project, samples, cohort, table, groups, job.threads)
            comparison = _of_peaks(project, files, cohort, pair, groups, points, job.threads)
            if project.may_be_broad(cohort.mark):
                path = files.differential(cohort.mark, *groups, "regions.tsv")
                if stretches := pair.stretch_changes():
                    comparison.stretches = _of_stretches(path, *stretches, project.config.max_q)
                else:
                    write_table(path, _STRETCH_HEADER, [])
            comparisons.append(comparison)
    ComparisonSummary(comparisons).write(files.comparison_summary)


def _of_peaks(
    project: Project,
    files: Files,
    cohort: MarkCohort,
    pair: GroupPair,
    groups: tuple[str, str],
    points: int,
    threads: int,
) -> Comparison:
    (other, reference), config, places = groups, project.config, pair.peaks.places
    changes, *rivals = in_threads(pair.changes, [pair.scaling, *filter(None, [pair.rival])], threads)
    names = counted_names("joint_", len(places))
    measures = changes.log2_fold_change, changes.p_value, changes.q_value, changes.standard_error, *changes.means
    reasons = NumberedTexts.of(changes.untested_because)
    columns = [NumberedTexts.of(places.contigs), *places.spans, names, *measures, reasons]
    write_column_table(files.differential(cohort.mark, *groups), _HEADER, columns)

    directions = changes.directions(config.max_q)
    notes = [*pair.notes, *copy_number_notes(pair.copy_differences, other)]
    if why := obstacle(pair.peaks.counts):
        notes.append(Note(f"{why}, so there are fold changes but no p-values.", "Use them only to rank peaks."))
    if pair.shift and rivals:
        own, rival = (each.verdicts(config.max_q) for each in (changes, rivals[0]))
        notes += rival_notes(pair.shift, pair.is_automatic, own, rival)
    chosen = None if pair.is_automatic else config.normalization
    return Comparison(
        mark=cohort.mark,
        other=other,
        reference=reference,
        gains=int(np.sum(directions > 0)) if changes.is_tested else None,
        losses=int(np.sum(directions < 0)) if changes.is_tested else None,
        points=_records(places, changes, directions, _plotted(changes, points)),
        notes=notes,
        shift=pair.shift,
        assumption=assumption_text(pair.shift, other, chosen, cohort.spike_in is not None),
        stretches=None,
    )


def _of_stretches(path: Path, places: Intervals, changes: GroupChanges, max_q: float) -> list[ChangedPeak]:
    directions = changes.directions(max_q)
    changed = np.flatnonzero(directions)
    columns = places.contigs, *places.spans, changes.log2_fold_change, changes.p_value, changes.q_value
    rows = enumerate(zip(*(column[changed].tolist() for column in columns), strict=True), 1)
    write_table(path, _STRETCH_HEADER, ((*row[:3], f"stretch_{number}", *row[3:]) for number, row in rows))
    return _records(places, changes, directions, changed[np.argsort(changes.p_value[changed], kind="stable")])


def _plotted(changes: GroupChanges, most: int) -> Ints:
    # Without p-values, a large change of many fragments is the clearest.
    sizes = np.abs(changes.log2_fold_change) * np.log1p(changes.means.mean(axis=0))
    order = np.lexsort((-sizes, np.nan_to_num(changes.p_value, nan=1)))
    first, rest = order[: most // 10], order[most // 10 :]
    return np.append(first, rest[:: len(rest) // most + 1])


def _records(places: Intervals, changes: GroupChanges, directions: Floats, rows: Ints) -> list[ChangedPeak]:
    columns = places.contigs, *places.spans, changes.means.mean(axis=0), changes.log2_fold_change, directions != 0
    found = zip(*(column[rows].tolist() for column in columns), strict=True)
    return [ChangedPeak((contig, start, end), *others) for contig, start, end, *others in found]
