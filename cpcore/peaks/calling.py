"""From a sample's segments to its scored and filtered peaks."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools
from cpcore.peaks.labels.verdicts import overrule_filter
from cpcore.peaks.scoring import Scores
from cpcore.peaks.segmenting import Segmented, Segmenter, Table
from cpcore.peaks.selection.sites import SiteSegmenter
from cpcore.peaks.unsure import near_the_cut, unsure_regions


class Peak(NamedTuple):
    """One row of details/SAMPLE.peaks.tsv."""

    contig: str
    start: int
    end: int
    name: str
    summit: int
    mean: float
    fold: float
    minus_log10_p: float
    minus_log10_q: float
    forced_by_label: int = 0  # 1 if the peak exists only because a label asks for it


@dataclass(frozen=True)
class PeakFilter:
    """What a peak has to reach. The defaults let everything pass."""

    max_q: float = 1.0
    min_fold: float = -math.inf
    min_evidence: float = -math.inf  # as -log10 p

    def passes(self, scores: Scores) -> Bools:
        is_significant = (scores.minus_log10_q >= -math.log10(self.max_q)) | (self.max_q == 1)
        return is_significant & (scores.fold >= self.min_fold) & (scores.minus_log10_p >= self.min_evidence)


@dataclass(frozen=True, eq=False)
class Calls:
    """Everything is in the order of the result files."""

    peaks: list[Peak]
    dropped: list[Peak]
    segments: Table
    contigs: list[str]  # which the segments number
    summits: list[tuple[Peak, int]]  # every summit of every peak
    unsure: list[tuple[str, int, int]]


def kept_and_forced(segmenter: Segmenter, found: Table, scores: Scores, peak_filter: PeakFilter) -> tuple[Bools, Bools]:
    """Which candidates are peaks, once the labels have had the last word; and which are so only because of a label."""
    passed = peak_filter.passes(scores)
    kept = passed.copy()
    labelled = {label.contig for label in segmenter.settings.labels}
    for number, contig in enumerate(segmenter.genome.coverage.covered):
        if contig in labelled:
            rows = np.flatnonzero(found["contig"] == number)
            starts, ends, strength = found["start"][rows], found["end"][rows], scores.minus_log10_p[rows]
            kept[rows] = overrule_filter(segmenter.labels_on(contig), starts, ends, passed[rows], strength)
    return kept, kept & (found["is_forced"] | ~passed)


def select_peaks(segmenter: Segmenter, found: Segmented, peak_filter: PeakFilter) -> Calls:
    """Score what the segmenter found, and set aside what fails the filter."""
    contigs = segmenter.genome.coverage.covered
    found = Segmented(*(_in_file_order(table, contigs) for table in (found.peaks, found.segments, found.summits)))
    scores = segmenter.score(found)
    passed, is_forced = kept_and_forced(segmenter, found.peaks, scores, peak_filter)
    peaks = _as_peaks(found.peaks, scores, passed, is_forced, contigs, "peak")
    if isinstance(segmenter, SiteSegmenter):
        unsure = near_the_cut(found.peaks, passed, contigs)
    else:
        unsure = unsure_regions(segmenter, found.peaks[passed])
    return Calls(
        peaks=peaks,
        dropped=_as_peaks(found.peaks, scores, ~passed, is_forced, contigs, "dropped"),
        segments=found.segments,
        contigs=contigs,
        summits=list(_summits_of(peaks, found.summits, contigs)),
        unsure=unsure,
    )


def _summits_of(peaks: list[Peak], summits: Table, contigs: list[str]) -> Iterator[tuple[Peak, int]]:
    places = [(contigs[contig], position) for contig, position in summits.tolist()]
    for peak in peaks:
        first = bisect_left(places, (peak.contig, peak.start))
        last = bisect_left(places, (peak.contig, peak.end))
        yield from ((peak, position) for _, position in places[first:last])


def _in_file_order(table: Table, contigs: list[str]) -> Table:
    """Chromosomes as `sort -k1,1` has them, which bedtools and bedToBigBed expect."""
    rank = np.argsort(np.argsort(np.array(contigs, dtype=object), kind="stable"))
    return table[np.argsort(rank[table["contig"]], kind="stable")]


def _as_peaks(
    table: Table, scores: Scores, chosen: Bools, is_forced: Bools, contigs: list[str], prefix: str
) -> list[Peak]:
    columns = [table[key] for key in ("contig", "start", "end", "summit", "mean")]
    columns += [scores.fold, scores.minus_log10_p, scores.minus_log10_q, is_forced.astype(int)]
    rows = zip(*(column[chosen].tolist() for column in columns), strict=True)
    return [Peak(contigs[row[0]], row[1], row[2], f"{prefix}_{i}", *row[3:]) for i, row in enumerate(rows, 1)]
