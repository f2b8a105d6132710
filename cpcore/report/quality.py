"""The usual quality figures of each sample, with plain verdicts."""

from collections.abc import Callable
from typing import NamedTuple

from cpcore.pipeline.results import SampleResult


class QualityFigure(NamedTuple):
    """A column of the report's table. `measure` gives None where the input does not tell."""

    title: str
    measure: Callable[[SampleResult], float | None]
    is_share: bool = False
    # What a low value means, and below which values a sample is only fair, and poor.
    complaint: str = ""
    fair_below: float = 0
    poor_below: float = 0


def _fragments(result: SampleResult) -> float:
    return sum(file.fragments for file in result.facts.files)


def _distinct_share(result: SampleResult) -> float | None:
    """Of the usable reads."""
    reads = [file for file in result.facts.files if file.kept and file.dropped is not None]
    reasons = "duplicate position", "flagged duplicate"
    copies = sum((file.dropped or {}).get(reason, 0) for file in reads for reason in reasons)
    kept = sum(file.kept or 0 for file in reads)
    return kept / (kept + copies) if reads and result.duplicates_are_removed else None


def _strand_correlation(result: SampleResult) -> float | None:
    """At the fragment length, over that of distant reads."""
    at_the_length = (
        file.cross_correlation[(file.extension or 0) // (file.curve_step or 1)]
        for file in result.facts.files
        if file.cross_correlation
    )
    return min(at_the_length, default=None)


def _share_in_peaks(result: SampleResult) -> float | None:
    return result.summary.share_in_peaks if result.summary else None


# ENCODE asks for 80% distinct reads, and for 1% of the reads in peaks.
FIGURES = (
    QualityFigure("Fragments", _fragments),
    QualityFigure("Distinct reads", _distinct_share, True, "many duplicates", 0.8, 0.5),
    QualityFigure("Strand correlation", _strand_correlation),
    QualityFigure("Reads in peaks", _share_in_peaks, True, "few reads in peaks", 0.05, 0.01),
)


class SampleQuality(NamedTuple):
    sample: str
    group: str
    figures: dict[QualityFigure, float | None]
    faults: list[str]
    doubts: list[str]


def quality_of(result: SampleResult) -> SampleQuality:
    values = {figure: figure.measure(result) for figure in FIGURES}
    faults: list[str] = []
    doubts: list[str] = []
    for figure, value in values.items():
        if value is not None and value < figure.fair_below:
            (faults if value < figure.poor_below else doubts).append(figure.complaint)
    if result.summary and any(file.length_source == "fallback" for file in result.facts.files):
        doubts.append("no clear fragment length")
    return SampleQuality(result.sample.name, result.sample.group, values, faults, doubts)
