"""The intervals of `count_in`, which are counted in place of the joint peaks."""

from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools
from cpcore.cohort.libraries import Intervals
from cpcore.genome.names import check_shared_names, match_names
from cpcore.genome.spans import as_rows, overlaps
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.project import Project
from cpcore.text.columns import NumberedTexts


class OwnIntervals(NamedTuple):
    places: Intervals
    names: NumberedTexts


def own_intervals(project: Project, samples: MarkSamples) -> OwnIntervals:
    """Sorted, and under the names that the first sample with a contig has for it."""
    contigs = list(dict.fromkeys(each.contig for each in project.own_intervals))
    twins: dict[str, str] = {}
    for coverage in reversed(samples.coverages):
        twins |= match_names(contigs, coverage.lengths)
    if not twins:
        check_shared_names(
            str(project.config.count_in), contigs, samples.design.samples[0], samples.coverages[0].lengths
        )
    rows = sorted(each._replace(contig=twins.get(each.contig, each.contig)) for each in project.own_intervals)
    spans = as_rows([(row.start, row.end) for row in rows])
    places = Intervals(np.array([row.contig for row in rows], dtype=str), spans)
    return OwnIntervals(places, NumberedTexts.of([row.name for row in rows]))


def presence_in(places: Intervals, peaks: Intervals, presence: Bools) -> Bools:
    """For each sample and place: whether a joint peak overlaps it that the sample has."""
    found = np.zeros((len(presence), len(places)), dtype=bool)
    for contig, twin in match_names(places.rows_by_contig, peaks.rows_by_contig).items():
        rows, theirs = places.rows_by_contig[contig], peaks.rows_by_contig[twin]
        for sample, has in enumerate(presence[:, theirs]):
            found[sample, rows] = overlaps(peaks.spans[:, theirs[has]], places.spans[:, rows])
    return found
