"""From a sample's segments to its scored and filtered peaks."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpcore.peaks.scoring import ScaledControl, Scores, score
from cpcore.peaks.segmenting import Segmented, Segmenter, Table
from cpcore.peaks.unsure import unsure_regions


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


@dataclass(frozen=True)
class PeakFilter:
    max_q: float
    min_fold: float


@dataclass(frozen=True, eq=False)
class Calls:
    """Everything is in the order of the result files."""

    peaks: list[Peak]
    dropped: list[Peak]
    segments: list[tuple[str, int, int, float]]
    unsure: list[tuple[str, int, int]]


def select_peaks(
    segmenter: Segmenter, found: Segmented, control_scale: float | None, peak_filter: PeakFilter | None
) -> Calls:
    """Score what the segmenter found, and set aside what fails the filter."""
    coverage = segmenter.territory.coverage
    contigs = coverage.covered
    found = Segmented(_in_file_order(found.peaks, contigs), _in_file_order(found.segments, contigs))
    control = None
    if segmenter.control:
        control = ScaledControl(control_scale or 0.0, segmenter.control.facts.fragment_area)
    scores = score(found, coverage.facts.fragment_area, control, coverage.facts.negative)
    passed = np.ones(len(found.peaks), dtype=bool)
    if peak_filter:
        passed &= scores.minus_log10_q >= -math.log10(peak_filter.max_q)
        passed &= scores.fold >= peak_filter.min_fold
    return Calls(
        peaks=_as_peaks(found.peaks, scores, passed, contigs, "peak"),
        dropped=_as_peaks(found.peaks, scores, ~passed, contigs, "dropped"),
        segments=[(contigs[contig], start, end, mean) for contig, start, end, mean in found.segments.tolist()],
        unsure=unsure_regions(segmenter, found.peaks[passed]),
    )


def _in_file_order(table: Table, contigs: list[str]) -> Table:
    """Chromosomes as `sort -k1,1` has them, which bedtools and bedToBigBed expect."""
    rank = np.argsort(np.argsort(np.array(contigs, dtype=object), kind="stable"))
    return table[np.argsort(rank[table["contig"]], kind="stable")]


def _as_peaks(table: Table, scores: Scores, chosen: np.ndarray, contigs: list[str], prefix: str) -> list[Peak]:
    columns = [table[key] for key in ("contig", "start", "end", "summit", "mean")]
    columns += [scores.fold, scores.minus_log10_p, scores.minus_log10_q]
    rows = zip(*(column[chosen].tolist() for column in columns), strict=True)
    return [Peak(contigs[row[0]], row[1], row[2], f"{prefix}_{i}", *row[3:]) for i, row in enumerate(rows, 1)]
