"""A sample's peak files and summary, from its segments."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cpcore.base.errors import Note
from cpcore.peaks.background.model import Background
from cpcore.peaks.levels.scales import scale_of
from cpcore.peaks.marks import SHAPES, known_shape
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.tables import Peak, Segmented, in_file_order
from cpcore.peaks.unsure import unsure_regions
from cpcore.pipeline.callers import PreparedSample, prepare
from cpcore.pipeline.choosing import selection_note
from cpcore.pipeline.files import PEAK_KINDS, Files
from cpcore.pipeline.labelling.effect import label_effect
from cpcore.pipeline.order import Job
from cpcore.pipeline.peak_files import (
    narrow_peak_lines,
    track_line,
    write_peak_lines,
    write_segment_track,
    write_summits,
)
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import PeakSummary
from cpcore.pipeline.sheet import Sample
from cpcore.pipeline.steps._assay_notes import assay_notes
from cpcore.text.tables import write_table
from cpcore.training.models import PenaltyModel

_STRONGEST = 12
_LOW_SHARE_IN_PEAKS = 0.01
# Real inputs reach about this fold over tens of kilobases, with their base composition and open chromatin.
_INPUT_FOLD = 2.5


def run(project: Project, files: Files, job: Job) -> None:
    name = job.of
    prepared = prepare(project, files, name)
    found = Segmented.read(files.segments(name))
    scored = prepared.caller.score(found)
    scored.write(files.scored(name))
    peaks = scored.peaks()
    _write_peak_files(files, name, scored, peaks, project.config.track_line)
    title = track_line("bedGraph", f"{name} segments") if project.config.track_line else ""
    segments = in_file_order(found.segments, scored.contigs)
    write_segment_track(files.track(name, "segments.bedGraph"), segments, scored.contigs, title)
    summary = _summary(prepared, scored, peaks)
    summary.label_effect = label_effect(project, files, name, prepared, found, job.threads)
    summary.notes += _notes(project.samples[name], prepared.model, summary)
    summary.notes += _weak_domain_notes(project.samples[name], summary, peaks)
    summary.notes += assay_notes(project, name, prepared, summary)
    summary.write(files.summary(name))


def _write_peak_files(files: Files, name: str, scored: ScoredPeaks, peaks: list[Peak], has_track_line: bool) -> None:
    # Intervals of earlier peaks must not stay beside the new ones.
    files.details(name, "boundaries.bed").unlink(missing_ok=True)
    dropped = scored.dropped()
    peak_lines, dropped_lines = narrow_peak_lines(peaks), narrow_peak_lines(dropped)
    for kind in PEAK_KINDS:
        write_peak_lines(files.peaks(name, kind), peak_lines, kind, track_line(kind, name) if has_track_line else "")
    write_peak_lines(files.details(name, "dropped.narrowPeak"), dropped_lines, "narrowPeak")
    lines = peak_lines + dropped_lines
    candidates = (lines[row] for row in _by_strength(peaks + dropped))
    write_peak_lines(files.details(name, "candidates.narrowPeak"), candidates, "narrowPeak")
    write_summits(files.details(name, "summits.bed"), scored.summits_of(peaks))
    write_table(files.details(name, "peaks.tsv"), ["chrom", *Peak._fields[1:]], peaks)


def _by_strength(peaks: list[Peak]) -> list[int]:
    """Their rows, the strongest first."""
    keys = [-peak.fold for peak in peaks], [-peak.minus_log10_p for peak in peaks]
    rows: list[int] = np.lexsort(keys).tolist()
    return rows


def _summary(prepared: PreparedSample, scored: ScoredPeaks, peaks: list[Peak]) -> PeakSummary:
    caller = prepared.caller
    facts = caller.genome.coverage.facts
    background = caller.background if isinstance(caller.background, Background) else None
    widths = np.array([peak.end - peak.start for peak in peaks])
    tenths = np.floor(10 * np.log10(widths)).astype(int)
    area_in_peaks = sum(peak.mean * (peak.end - peak.start) for peak in peaks)
    strongest = [peaks[row] for row in _by_strength(peaks)[:_STRONGEST]]
    return PeakSummary(
        peaks=len(peaks),
        dropped=len(scored.candidates) - len(peaks),
        forced=[(peak.contig, peak.start, peak.end) for peak in peaks if peak.forced_by_label],
        bases_in_peaks=int(widths.sum()),
        median_width=float(np.median(widths)) if peaks else None,
        width_histogram=sorted(Counter(tenths.tolist()).items()),
        share_in_peaks=area_in_peaks / facts.area if facts.area > 0 and not facts.negative else None,
        strongest=[(peak.contig, peak.start, peak.end) for peak in strongest],
        unsure=unsure_regions(caller, scored),
        filtered=caller.peak_filter != PeakFilter(),
        penalty=caller.settings.penalty,
        shape=prepared.model.shape or prepared.description.shape,
        selection=prepared.model.selection,
        test_decides=caller.test.decides,
        background=background.level if background else None,
        threshold=caller.levels.priors.own.threshold if caller.levels else None,
        control_scale=prepared.description.control_scale,
        notes=list(prepared.description.notes),
    )


def _notes(sample: Sample, model: PenaltyModel, summary: PeakSummary) -> Iterator[Note]:
    if summary.background:
        yield selection_note(model)
    if model.training.builtin and sample.mark not in SHAPES:
        reason = f"There is no built-in model for {sample.mark}" if sample.mark else "No mark was given"
        yield Note(f"{reason}; the coverage looks {summary.shape}, so the {summary.shape} model was used.")
    elif summary.test_decides and not known_shape(sample.mark):
        reason = f"{sample.mark} is no mark that cpcore knows" if sample.mark else "No mark was given"
        scale = scale_of(sample.mark, summary.shape).name
        yield Note(f"{reason}, and the coverage looks {summary.shape}, so it was searched for {scale}.")
    if summary.peaks == 0 and summary.dropped:
        cause = "the control" if sample.control else "the background"
        doubt = "that ChIP and control are not swapped or alike" if sample.control else "the mark and the depth"
        cure = f"Check {doubt}, or raise max_q."
        yield Note(f"No peaks: {cause} explains all {summary.dropped:,} candidates.", cure)
    elif summary.peaks == 0:
        cure = "If you expect peaks, check the depth and the mark, label a few, or set a lower penalty."
        yield Note(f"No peaks: no stretch stands out enough to pay the penalty of {summary.penalty:.6g}.", cure)
    elif summary.share_in_peaks is not None and summary.share_in_peaks < _LOW_SHARE_IN_PEAKS:
        cure = "The enrichment may have failed; look at the strongest peaks before you use them."
        yield Note(f"Only {summary.share_in_peaks:.2%} of the reads lie in peaks.", cure)


def _weak_domain_notes(sample: Sample, summary: PeakSummary, peaks: list[Peak]) -> Iterator[Note]:
    if sample.control or summary.shape != "broad" or not summary.test_decides:
        return
    weak_bases = sum(peak.end - peak.start for peak in peaks if peak.fold < _INPUT_FOLD)
    if 2 * weak_bases > summary.bases_in_peaks:
        text = f"Most domains are under {_INPUT_FOLD} times the background, which an input alone can reach."
        yield Note(text, "Give a control, or raise min_fold.")
