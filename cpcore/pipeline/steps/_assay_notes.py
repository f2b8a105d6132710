"""Telling the user when the data look like another assay than the one that they were read as."""

from collections.abc import Iterator

import numpy as np

from cpcore.base.errors import Note
from cpcore.coverage.store import Coverage, CoverageFacts
from cpcore.genome.source import FileFacts
from cpcore.genome.spans import spread_out
from cpcore.peaks.assays import ASSAYS
from cpcore.peaks.background.model import BackgroundFit
from cpcore.pipeline.callers import PreparedSample
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import PeakSummary

# Of the pairs: those too short for a nucleosome, and those long enough for one. Sonication gives one or the other.
_SHORT, _LONG = 100, 180
_MANY_SHORT, _MANY_LONG = 0.25, 0.15
# Of the mean coverage. Sonicated chromatin seldom leaves less as background.
_EMPTY_BACKGROUND = 0.04
_STACKED_SHARE = 0.1
_TN5_OVERLAP, _WIDEST_OVERLAP = 9, 27


def _looks_cut(file: FileFacts) -> bool:
    if not (file.length_histogram and file.curve_step and file.kept):
        return False
    short = sum(file.length_histogram[: _SHORT // file.curve_step])
    long = file.kept - sum(file.length_histogram[: _LONG // file.curve_step])
    return short > _MANY_SHORT * file.kept and long > _MANY_LONG * file.kept


def _has_tn5_overlaps(coverage: Coverage) -> bool:
    """Tn5 repeats nine bases where it cuts, so neighbouring fragments of one molecule overlap by just that much."""
    if not coverage.covered or any(file.layout != "paired-end" for file in coverage.facts.files):
        return False
    runs = next(coverage.parts(max(coverage.covered, key=coverage.run_count)))
    steps = np.diff(runs.values, prepend=0, append=0)
    starts, ends = runs.edges[steps > 0], runs.edges[steps < 0]
    near = np.searchsorted(ends, [starts, starts + _WIDEST_OVERLAP])
    overlaps = ends[spread_out(near)] - np.repeat(starts, near[1] - near[0])
    pairs = np.bincount(overlaps, minlength=_WIDEST_OVERLAP)
    usual = float(np.median(pairs[2:]))
    return bool(pairs[_TN5_OVERLAP] > 2 * usual + 5 * np.sqrt(usual) + 10)


def _has_empty_background(facts: CoverageFacts, fit: BackgroundFit, summary: PeakSummary) -> bool:
    fragments = sum(file.kept or 0 for file in facts.files)
    return fit.rate * fit.bases < _EMPTY_BACKGROUND * fragments and (summary.share_in_peaks or 0) > 0.5


def assay_notes(project: Project, name: str, prepared: PreparedSample, summary: PeakSummary) -> Iterator[Note]:
    facts = prepared.caller.genome.coverage.facts
    fit = prepared.description.backgrounds.get(summary.shape)
    if fit and fit.gaps_are_empty and summary.background:
        text = "Many long stretches have no reads at all, and were taken for empty background."
        yield Note(text, "If the file covers only parts of the genome, name them with regions.")
    for file in facts.files:
        if file.stacked and file.kept and file.stacked > _STACKED_SHARE * (file.stacked + file.kept):
            text = f"{file.name}: {file.stacked:,} duplicates were dropped where reads crowd, so they may be signal."
            yield Note(text, "For ChIP-exo, CUT&RUN or CUT&Tag set assay; for a very deep library, duplicates: keep.")
    if project.config.assay or project.assay(name) != ASSAYS["chip"]:
        return
    if _has_tn5_overlaps(prepared.caller.genome.coverage):
        text = "The fragments' ends look like Tn5's cuts, but were read as ChIP-seq, so summits may be off."
        yield Note(text, "Set assay to atac or cutandtag, or to chip to silence this.")
    elif any(map(_looks_cut, facts.files)):
        text = "The fragments' lengths look like an enzyme's cuts between nucleosomes, but they were read as ChIP-seq."
        yield Note(text, "Set assay to atac, cutandtag or cutandrun, or to chip to silence this.")
    elif fit and _has_empty_background(facts, fit, summary):
        text = "The background is nearly empty, as in CUT&RUN or CUT&Tag, but the reads were read as ChIP-seq."
        yield Note(text, "Set assay to cutandrun or cutandtag, or to chip to silence this.")
