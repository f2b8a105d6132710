"""What changed between groups, on the counts in the joint peaks."""

from pathlib import Path

import numpy as np

from cpcore.base.arrays import Bools
from cpcore.cohort.candidates import JointCandidates
from cpcore.cohort.differential import GroupChanges, compare_groups
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ChangedPeak, CohortSummary, Comparison, ComparisonSummary
from cpcore.text.tables import write_table

_HEADER = (
    "chrom",
    "start",
    "end",
    "name",
    "log2_fold_change",
    "p_value",
    "q_value",
    "standard_error",
    "mean_reference",
    "mean_other",
)
# For the plots of all comparisons together.
_MOST_POINTS = 6000


def run(project: Project, files: Files, job: Job) -> None:
    points = max(_MOST_POINTS // sum(len(design.comparisons) for design in project.designs.values()), 50)
    comparisons = []
    for cohort in CohortSummary.read(files.cohort_summary).marks:
        design, peaks = project.designs[cohort.mark], JointCandidates.read(files.joint_table(cohort.mark))
        for other, reference in design.comparisons:
            rows = design.groups[reference] + design.groups[other]
            is_other = np.arange(len(rows)) >= len(design.groups[reference])
            batches = [project.samples[design.samples[row]].batch for row in rows]
            changes = compare_groups(
                peaks.counts[rows], np.array(cohort.size_factors)[rows], is_other, batches, job.threads
            )
            _write(files.differential(cohort.mark, other, reference), peaks, changes)
            significant = changes.q_value <= project.config.max_q
            comparison = Comparison(
                cohort.mark, other, reference, None, None, _points(peaks, changes, significant, points), changes.notes
            )
            if not np.isnan(changes.p_value).all():
                comparison.gains = int(np.sum(significant & (changes.log2_fold_change > 0)))
                comparison.losses = int(np.sum(significant & (changes.log2_fold_change < 0)))
            comparisons.append(comparison)
    ComparisonSummary(comparisons).write(files.comparison_summary)


def _write(path: Path, peaks: JointCandidates, changes: GroupChanges) -> None:
    names = np.array([f"joint_{number}" for number in range(1, len(peaks.contigs) + 1)])
    measures = changes.log2_fold_change, changes.p_value, changes.q_value, changes.standard_error, *changes.means
    columns = peaks.contigs, *peaks.places[:2], names, *measures
    write_table(path, _HEADER, zip(*(column.tolist() for column in columns), strict=True))


def _points(peaks: JointCandidates, changes: GroupChanges, significant: Bools, most: int) -> list[ChangedPeak]:
    means = changes.means.mean(axis=0)
    # Without p-values, a large change of many fragments is the clearest.
    order = np.lexsort((-np.abs(changes.log2_fold_change) * np.log1p(means), np.nan_to_num(changes.p_value, nan=1)))
    order = order[np.isfinite(changes.log2_fold_change[order])]
    first, rest = order[: most // 10], order[most // 10 :]
    return [
        ChangedPeak(
            (str(peaks.contigs[index]), int(peaks.places[0, index]), int(peaks.places[1, index])),
            float(means[index]),
            float(changes.log2_fold_change[index]),
            bool(significant[index]),
        )
        for index in [*first, *rest[:: len(rest) // most + 1]]
    ]
