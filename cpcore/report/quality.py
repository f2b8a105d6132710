"""The usual quality figures of each sample, with plain verdicts."""

from collections.abc import Sequence
from typing import NamedTuple

from cpcore.genome.source import FileFacts
from cpcore.pipeline.results import SampleResult

# ENCODE asks for 80% distinct reads, and for 1% of the reads in peaks.
_COMPLEX, _REDUNDANT = 0.8, 0.5
_WELL_ENRICHED, _POORLY_ENRICHED = 0.05, 0.01


class SampleQuality(NamedTuple):
    """None where the input does not tell."""

    sample: str
    group: str
    fragments: float
    complexity: float | None  # the share of usable reads that are no duplicates
    strand_correlation: float | None  # at the fragment length, over that of distant reads
    share_in_peaks: float | None
    faults: list[str]
    doubts: list[str]


def _complexity(files: Sequence[FileFacts]) -> float | None:
    reads = [file for file in files if file.kept and file.dropped is not None]
    copies = sum(
        (file.dropped or {}).get(reason, 0) for file in reads for reason in ("duplicate position", "flagged duplicate")
    )
    kept = sum(file.kept or 0 for file in reads)
    return kept / (kept + copies) if reads else None


def quality_of(result: SampleResult, duplicates_removed: bool) -> SampleQuality:
    files = result.facts.files
    complexity = _complexity(files) if duplicates_removed else None
    curves = [
        (file.cross_correlation, (file.extension or 0) // (file.curve_step or 1))
        for file in files
        if file.cross_correlation
    ]
    correlation = min((curve[index] for curve, index in curves), default=None)
    share = result.summary.share_in_peaks if result.summary else None
    quality = SampleQuality(
        result.sample.name,
        result.sample.group,
        sum(file.fragments for file in files),
        complexity,
        correlation,
        share,
        [],
        [],
    )
    if complexity is not None and complexity < _COMPLEX:
        (quality.faults if complexity < _REDUNDANT else quality.doubts).append("many duplicates")
    if share is not None and share < _WELL_ENRICHED:
        (quality.faults if share < _POORLY_ENRICHED else quality.doubts).append("few reads in peaks")
    if result.summary and any(file.length_source == "fallback" for file in files):
        quality.doubts.append("no clear fragment length")
    return quality
