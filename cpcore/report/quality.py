"""The usual quality figures of each sample, with plain verdicts."""

from collections.abc import Callable, Sequence
from operator import attrgetter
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
    is_optional: bool = False  # shown only if some sample has it


def _fragments(result: SampleResult) -> float:
    return sum(file.fragments for file in result.facts.files)


def _distinct_share(result: SampleResult) -> float | None:
    """Of the usable reads."""
    reads = [file for file in result.facts.files if file.kept and file.dropped is not None]
    copies = sum(file.duplicates for file in reads)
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
    QualityFigure("Spike-in fragments", attrgetter("spike_in_fragments"), is_optional=True),
)


class SampleQuality(NamedTuple):
    sample: str
    group: str
    figures: dict[QualityFigure, float | None]
    faults: list[str]
    doubts: list[str]


def qualities(results: Sequence[SampleResult]) -> list[SampleQuality]:
    figures = [
        each for each in FIGURES if not each.is_optional or any(each.measure(own) is not None for own in results)
    ]
    return [_quality_of(result, figures) for result in results]


def _quality_of(result: SampleResult, figures: Sequence[QualityFigure]) -> SampleQuality:
    values = {figure: figure.measure(result) for figure in figures}
    faults: list[str] = []
    doubts: list[str] = []
    for figure, value in values.items():
        if value is not None and value < figure.fair_below:
            (faults if value < figure.poor_below else doubts).append(figure.complaint)
    if result.summary and any(file.length_source == "fallback" for file in result.facts.files):
        doubts.append("no clear fragment length")
    return SampleQuality(result.sample.name, result.sample.group, values, faults, doubts)
