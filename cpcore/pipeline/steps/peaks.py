"""A sample's peak files and summary, from its segments."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cpcore.base.errors import Note
from cpcore.peaks.calling import Calls, Peak, PeakFilter, select_peaks
from cpcore.peaks.marks import SHAPES
from cpcore.peaks.selection.exposed import ExposedSegmenter
from cpcore.pipeline.files import PEAK_KINDS, Files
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
from cpcore.pipeline.sample_work import PreparedSample, filter_of, prepare, read_segments
from cpcore.pipeline.sheet import Sample
from cpcore.pipeline.steps._assay_notes import assay_notes
from cpcore.text.tables import write_table
from cpcore.training.models import PenaltyModel

_STRONGEST = 12
_LOW_SHARE_IN_PEAKS = 0.01


def run(project: Project, files: Files, job: Job) -> None:
    name = job.of
    prepared = prepare(project, files, name)
    peak_filter = filter_of(project, name, prepared)
    found = read_segments(files.segments(name))
    calls = select_peaks(prepared.segmenter, found, peak_filter)
    _write_calls(files, name, calls, project.config.track_line)
    summary = _summary(calls, prepared, peak_filter)
    summary.notes += _notes(project.samples[name], prepared.model, summary)
    summary.notes += assay_notes(project, name, prepared, summary)
    summary.write(files.summary(name))


def _write_calls(files: Files, name: str, calls: Calls, with_track_line: bool) -> None:
    def header(kind: str, title: str) -> str:
        return track_line(kind, title) if with_track_line else ""

    # Intervals of earlier peaks must not stay beside the new ones.
    files.details(name, "boundaries.bed").unlink(missing_ok=True)
    kept, dropped = narrow_peak_lines(calls.peaks), narrow_peak_lines(calls.dropped)
    for kind in PEAK_KINDS:
        write_peak_lines(files.peaks(name, kind), kept, kind, header(kind, name))
    write_peak_lines(files.details(name, "dropped.narrowPeak"), dropped, "narrowPeak")
    lines = kept + dropped
    candidates = (lines[row] for row in _by_strength(calls.peaks + calls.dropped))
    write_peak_lines(files.details(name, "candidates.narrowPeak"), candidates, "narrowPeak")
    write_summits(files.details(name, "summits.bed"), calls.summits)
    write_table(files.details(name, "peaks.tsv"), ["chrom", *Peak._fields[1:]], calls.peaks)
    title = header("bedGraph", f"{name} segments")
    write_segment_track(files.track(name, "segments.bedGraph"), calls.segments, calls.contigs, title)


def _by_strength(peaks: list[Peak]) -> list[int]:
    """Their rows, the strongest first."""
    keys = [-peak.fold for peak in peaks], [-peak.minus_log10_p for peak in peaks]
    rows: list[int] = np.lexsort(keys).tolist()
    return rows


def _summary(calls: Calls, prepared: PreparedSample, peak_filter: PeakFilter) -> PeakSummary:
    facts = prepared.segmenter.genome.coverage.facts
    background = prepared.segmenter.background if isinstance(prepared.segmenter, ExposedSegmenter) else None
    widths = np.array([peak.end - peak.start for peak in calls.peaks])
    tenths = np.floor(10 * np.log10(widths)).astype(int)
    area_in_peaks = sum(peak.mean * (peak.end - peak.start) for peak in calls.peaks)
    strongest = [calls.peaks[row] for row in _by_strength(calls.peaks)[:_STRONGEST]]
    return PeakSummary(
        peaks=len(calls.peaks),
        dropped=len(calls.dropped),
        forced=[(peak.contig, peak.start, peak.end) for peak in calls.peaks if peak.forced_by_label],
        bases_in_peaks=int(widths.sum()),
        median_width=float(np.median(widths)) if calls.peaks else None,
        width_histogram=sorted(Counter(tenths.tolist()).items()),
        share_in_peaks=area_in_peaks / facts.area if facts.area > 0 and not facts.negative else None,
        strongest=[(peak.contig, peak.start, peak.end) for peak in strongest],
        unsure=calls.unsure,
        filtered=peak_filter != PeakFilter(),
        penalty=prepared.segmenter.settings.penalty,
        shape=prepared.model.shape or prepared.description.shape,
        selection=prepared.model.selection if background else "plain",
        least_evidence=peak_filter.min_evidence if peak_filter.min_evidence > 0 else None,
        background=background.level if background else None,
        overdispersion=background.fit.scatters[0].overdispersion if background and background.fit.scatters else None,
        control_scale=prepared.description.control_scale,
        notes=list(prepared.description.notes),
    )


def _notes(sample: Sample, model: PenaltyModel, summary: PeakSummary) -> Iterator[Note]:
    if summary.selection == "fdr":
        yield Note(f"Peaks were selected by error rate (selection: fdr), because {model.reason}.")
    elif summary.selection == "expert":
        yield Note(f"Peaks were selected by a penalty (selection: expert), because {model.reason}.")
    if model.training.builtin and sample.mark not in SHAPES:
        reason = f"There is no built-in model for {sample.mark}" if sample.mark else "No mark was given"
        yield Note(f"{reason}; the coverage looks {summary.shape}, so the {summary.shape} model was used.")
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
