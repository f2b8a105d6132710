"""A finished run, opened for viewing."""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from cpcore.base.errors import InputError, UserError
from cpcore.base.running import in_threads, stop_if_cancelled
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.spans import PeakSet, Span, overlaps
from cpcore.peaks.caller import Caller
from cpcore.peaks.labels.verdicts import label_verdicts
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.tables import read_segments, within
from cpcore.pipeline.callers import PreparedSample, labels_to_obey, prepare
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.peak_files.formats import read_peak_set
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import load_experiment, load_results
from cpcore.viewer.changes import ChangedStretches
from cpcore.viewer.data import Scene
from cpcore.viewer.findings import Finding, finding_sources
from cpcore.viewer.live._calls import LiveCalls
from cpcore.viewer.live._coverage import ZoomableCoverage
from cpcore.viewer.live._label_store import LabelStore
from cpcore.viewer.live._places import find, listed_regions
from cpcore.viewer.panels import (
    Panel,
    draw_calls,
    draw_intervals,
    drawn_genes,
    thinned,
)
from cpcore.viewer.regions import Region
from cpcore.viewer.reopening import reopen

# For all samples together; more would make a preview lag.
_MOST_RUNS_TO_SOLVE = 2_000_000
_MOST_MARKS = 450


class PreviewSettings(Struct, frozen=True):
    """Other settings to try."""

    penalty_factor: Annotated[float, Meta(ge=0.01, le=100)] = 1.0
    max_q: Annotated[float, Meta(gt=0, le=1)] | None = None


class OpenRun:
    """Samples are loaded when first shown. Contigs are named as in the first sample that has them."""

    def __init__(self, outdir: Path) -> None:
        self.record, self.project, self.files = reopen(outdir)
        self.results = load_results(self.project, self.files)
        self.genes = load_genes(self.files)
        self._stretches = ChangedStretches(load_experiment(self.project, self.files)[1])
        self.coverages = {name: ZoomableCoverage(Coverage(self.files.coverage(name))) for name in self.project.samples}
        self.lengths = _lengths([each.coverage for each in self.coverages.values()])
        if not self.lengths:
            raise InputError(outdir, "holds no coverage to show", "Check the input files")
        self.store = LabelStore(self.project, self.files, self.lengths)
        self.regions = [self.placed(each) for each in listed_regions(self.project, self.files, self.results)]
        self.retrained: dict[str, PreparedSample] = {}
        self.prepared = cache(partial(prepare, self.project, self.files))
        self._calls: dict[str, LiveCalls] = {}
        self._loading = {name: threading.Lock() for name in self.project.called}
        self._intervals = cache(self._read_intervals)

    def calls(self, name: str) -> LiveCalls:
        with self._loading[name]:
            if name not in self._calls:
                scored = ScoredPeaks.read(self.files.scored(name))
                segments = read_segments(self.files.segments(name))
                self._calls[name] = LiveCalls(scored, segments, self.prepared(name).caller)
            return self._calls[name]

    def _read_intervals(self, name: str) -> PeakSet:
        return (
            read_peak_set(self.files.details(name, "boundaries.bed")) if self.project.config.boundary_intervals else {}
        )

    def own_name(self, name: str, contig: str) -> str:
        return match_names([contig], self.coverages[name].coverage.lengths).get(contig, "")

    def placed(self, region: Region) -> Region:
        """Under the viewer's name for its contig, and within it."""
        contig = match_names([region.contig], self.lengths).get(region.contig, region.contig)
        limit = self.lengths.get(contig, region.end)
        end = max(min(region.end, limit), 1)
        return Region(region.kind, contig, max(min(region.start, end - 1), 0), end, limit)

    def find(self, text: str) -> Region:
        return self.placed(find(text, self.lengths, self.genes))

    def findings(self) -> list[Finding]:
        sources = finding_sources(self.project, self.files, load_experiment(self.project, self.files)[1])
        return [row for source in sources for row in source.rows(self.genes)]

    def next_peak(self, names: Sequence[str], contig: str, position: int, is_forward: bool) -> Region:
        """The nearest of the run's peaks that lies wholly beyond a position, in this contig or the following ones."""
        contigs = list(self.lengths)[:: 1 if is_forward else -1]
        for each in contigs[contigs.index(contig) :]:
            found: list[Span] = []
            for name in (name for name in names if name in self._loading):
                peaks = self.calls(name).peaks_on(self.own_name(name, each))
                if each == contig:
                    peaks = peaks[peaks["start"] > position] if is_forward else peaks[peaks["end"] < position]
                found += (peaks[:1] if is_forward else peaks[-1:])[["start", "end"]].tolist()
            if found:
                start, end = min(found) if is_forward else max(found, key=lambda span: span[1])
                return self.placed(Region("peak", each, start, end))
        raise UserError(f"There is no {'later' if is_forward else 'earlier'} peak.")

    def scene(self, region: Region, names: Sequence[str], preview: PreviewSettings, threads: int) -> Scene:
        region, now = self.placed(region), self.store.project()
        called = [name for name in names if name in self._loading]
        work = sum(self.coverages[name].runs_in(self.own_name(name, region.contig), region) for name in called)
        changes: list[Counter[str]] = []

        def panel_for(name: str) -> Panel:
            contig = self.own_name(name, region.contig)
            panel = self.coverages[name].panel(contig, region)
            if name in called:
                changes.append(
                    self._draw(panel, name, replace(region, contig=contig), now, preview, work <= _MOST_RUNS_TO_SOLVE)
                )
            return panel

        panels = in_threads(panel_for, names, threads)
        genes, stretches = drawn_genes(self.genes, region), self._stretches.within(region)
        return Scene(region, panels, genes, stretches, _message(sum(changes, Counter())))

    def _previewing(self, name: str, caller: Caller, now: Project, preview: PreviewSettings) -> Caller:
        factor = 1 if caller.test.decides else preview.penalty_factor
        labels = labels_to_obey(now, name, caller.genome.coverage)
        settings = replace(caller.settings, penalty=caller.settings.penalty * factor, labels=labels)
        peak_filter = caller.peak_filter
        if preview.max_q and peak_filter != PeakFilter():
            peak_filter = PeakFilter(preview.max_q, peak_filter.min_fold)
        return replace(caller, settings=settings, peak_filter=peak_filter)

    def _draw(
        self, panel: Panel, name: str, region: Region, now: Project, preview: PreviewSettings, is_small: bool
    ) -> Counter[str]:
        """Gives how the calls differ from the run's."""
        calls = self.calls(name)
        base = (self.retrained.get(name) or self.prepared(name)).caller
        caller = self._previewing(name, base, now, preview)
        penalty = caller.settings.penalty
        is_new = penalty != calls.as_run.settings.penalty or (name in self.retrained and not caller.test.decides)
        if is_new and not is_small:
            base = calls.as_run
            caller = self._previewing(name, base, now, PreviewSettings(max_q=preview.max_q))
        elif is_new:
            panel.remark = f"penalty {penalty:,.0f}" if penalty >= 100 else f"penalty {penalty:.3g}"
        segments, candidates = calls.shown(region.contig, region.start, region.end, caller, base, is_new and is_small)
        peaks = candidates[candidates["is_peak"]]
        labels = [label for label in now.labels[name] if region.touches(label)]
        verdicts = label_verdicts(labels, peaks["start"], peaks["end"]).tolist() if labels else []
        panel.wrong = [(label.start, verdict) for label, verdict in zip(labels, verdicts, strict=True) if verdict]
        draw_calls(panel, region, segments, within(candidates, region.start, region.end), _MOST_MARKS)
        before, after = (within(each, region.start, region.end) for each in (calls.peaks_on(region.contig), peaks))
        is_same = np.isin(before["start"] << 32 | before["end"], after["start"] << 32 | after["end"])
        panel.former = thinned(before[~is_same], region, _MOST_MARKS)
        if not panel.former:
            draw_intervals(panel, region, self._intervals(name).get(region.contig), _MOST_MARKS)
        old, new = (np.array([each["start"], each["end"]]) for each in (before, after))
        lost = int(np.sum(~overlaps(new, old)))
        moved = int(np.sum(~is_same)) - lost
        return Counter(
            gained=int(np.sum(~overlaps(old, new))), lost=lost, moved=moved, too_wide=is_new and not is_small
        )

    def warm_up(self, name: str) -> None:
        """Load what the sample's first views would wait for."""
        coverage = self.coverages[name]
        for contig in coverage.coverage.covered:
            start, end = coverage.coverage.span(contig)
            stop_if_cancelled()
            if end > 1_000_000:
                coverage.tiles(contig)
                if name in self._loading:
                    self.calls(name).as_run.segment_between(contig, start, start + 1000)


def _lengths(coverages: Sequence[Coverage]) -> dict[str, int]:
    """Of the contigs with reads. Where no file says, as far as the reads go."""
    lengths: dict[str, int] = {}
    for coverage in coverages:
        twins = match_names(coverage.covered, lengths)
        for contig in coverage.covered:
            name = twins.get(contig, contig)
            lengths[name] = max(lengths.get(name, 0), coverage.lengths[contig] or coverage.span(contig)[1])
    return lengths


def _message(changes: Counter[str]) -> str:
    counts = [f"{changes[kind]:,} {kind}" for kind in ("gained", "lost", "moved") if changes[kind]]
    text = f"Peaks in view, against the run's: {', '.join(counts)}." if counts else ""
    return f"{text} Zoom in to see the calls at the new penalty.".strip() if changes["too_wide"] else text
