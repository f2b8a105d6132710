"""The usual quality figures of each sample, with plain verdicts."""

from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from cpcore.pipeline.results import SampleResult

_Limits = Callable[[SampleResult], tuple[float, float]]


class QualityFigure(NamedTuple):
    """A column of the report's table. `measure` gives None where the input does not tell."""

    title: str
    measure: Callable[[SampleResult], float | None]
    is_share: bool = False
    # What a low value means, and below which values a sample is only fair, and poor.
    complaint: str = ""
    limits: _Limits = lambda result: (0, 0)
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


def start_enrichment(result: SampleResult) -> float | None:
    return max(result.summary.start_profile) if result.summary and result.summary.start_profile else None


def mitochondrial_share(result: SampleResult) -> float | None:
    return result.mitochondrial_share if result.assay.is_tn5 else None


def _share_of_lengths(result: SampleResult, low: int, high: int) -> float | None:
    pairs = [(file.length_histogram, file.curve_step) for file in result.facts.files if file.length_histogram]
    total = sum(sum(counts) for counts, _ in pairs)
    inside = sum(sum(counts[low // step : high // step]) for counts, step in pairs if step)
    return inside / total if total and result.assay.is_tn5 else None


def _for_atac(limits: tuple[float, float], otherwise: tuple[float, float] = (0, 0)) -> _Limits:
    return lambda result: limits if result.assay.is_open_chromatin else otherwise


def _start_limits(result: SampleResult) -> tuple[float, float]:
    return _for_atac(_START_LIMITS.get(result.assembly or "", (7, 5)))(result)


# The limits are ENCODE's; docs/results.md cites them.
_START_LIMITS = {"hg19": (10, 6), "mm10": (15, 10)}
FIGURES = (
    QualityFigure("Fragments", _fragments),
    QualityFigure("Distinct reads", _distinct_share, True, "many duplicates", lambda result: (0.8, 0.5)),
    QualityFigure("Strand correlation", _strand_correlation),
    QualityFigure("Reads in peaks", _share_in_peaks, True, "few reads in peaks", _for_atac((0.3, 0.2), (0.05, 0.01))),
    QualityFigure("At gene starts", start_enrichment, False, "low at gene starts", _start_limits, is_optional=True),
    QualityFigure(
        "Under 150 bases",
        partial(_share_of_lengths, low=0, high=150),
        is_share=True,
        complaint="few fragments free of nucleosomes",
        limits=_for_atac((0.4, 0)),
        is_optional=True,
    ),
    QualityFigure("150 to 300 bases", partial(_share_of_lengths, low=150, high=300), True, is_optional=True),
    QualityFigure("Mitochondrial", mitochondrial_share, True, is_optional=True),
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
        fair_below, poor_below = figure.limits(result)
        if value is not None and value < fair_below:
            (faults if value < poor_below else doubts).append(figure.complaint)
    if result.summary and any(file.length_source == "fallback" for file in result.facts.files):
        doubts.append("no clear fragment length")
    return SampleQuality(result.sample.name, result.sample.group, values, faults, doubts)
