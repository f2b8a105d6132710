"""The data behind the report's region viewer."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from msgspec import Struct

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.spans import Span, merge
from cpcore.peaks.segmenting import Table
from cpcore.pipeline.digests import digest
from cpcore.pipeline.files import Files
from cpcore.pipeline.peak_files import read_peak_set
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison
from cpcore.pipeline.sample_work import read_segments
from cpcore.pipeline.sheet import members_of
from cpcore.report._regions import Region, choose_regions, shown_samples
from cpcore.report.results import SampleResult
from cpcore.training.labels import spelled_out

_BINS = 900
_NOTABLE = 3.5
# Peaks drawn in all panels together; this keeps the page under 10 MB.
_MOST_MARKS = 72_000


class Panel(Struct, omit_defaults=True):
    """One sample in one region. `bins` is its mean coverage in base64, a byte each between `low` and `high`."""

    low: float
    high: float
    bins: str
    # A control has none of these.
    segments: list[tuple[int, int, float]] | None = None
    peaks: list[Span] | None = None
    dropped: list[Span] | None = None
    intervals: list[Span] | None = None


class Track(Struct):
    """One sample in all regions."""

    name: str
    group: str
    called: bool
    panels: list[Panel]
    wrong: list[tuple[str, int, int]]  # the contig, start and verdict of each wrong label


class ShownLabel(Struct):
    contig: str
    start: int
    end: int
    annotation: str
    names: tuple[str, ...]


class Viewer(Struct):
    """What viewer.js reads."""

    id: str  # keys the browser's copy of unsaved labels
    regions: list[Region]
    tracks: list[Track]
    hidden: int
    called: list[str]
    groups: list[tuple[str, list[str]]]
    labels: list[ShownLabel]


def _inside(table: Table, number: int, region: Region) -> Table:
    return table[(table["contig"] == number) & (table["start"] < region.end) & (table["end"] > region.start)]


def _thinned(peaks: Table, region: Region, marks: int) -> list[tuple[int, int]]:
    """Too many peaks to tell apart are drawn merged."""
    spans = peaks[["start", "end"]].tolist()
    return spans if len(spans) <= marks else merge(spans, (region.end - region.start) // marks)


def _binned(coverage: Coverage, contig: str, region: Region) -> Panel:
    edges = np.linspace(region.start, region.end, _BINS + 1).astype(np.int64)
    areas = coverage.runs(contig, region.start, region.end).area(edges[:-1], edges[1:])
    means = areas / np.maximum(np.diff(edges), 1)
    low = min(float(means.min()), 0)
    high = max(float(means.max()), 1)
    levels = np.rint(255 * (means - low) / (high - low)).astype(np.uint8)
    return Panel(low, high, base64.b64encode(levels.tobytes()).decode())


class _Marks:
    """A ChIP sample's segments, peaks and intervals, of which a panel draws up to `most`."""

    def __init__(
        self, files: Files, name: str, coverage: Coverage, selection: str, has_intervals: bool, most: int
    ) -> None:
        # By error rate, most candidates are plain noise.
        self._least_evidence = _NOTABLE if selection == "fdr" else 0
        self._peaks = read_peak_set(files.peaks(name))
        self._found = read_segments(files.segments(name))
        self._intervals = read_peak_set(files.details(name, "boundaries.bed")) if has_intervals else {}
        self._numbers = {contig: number for number, contig in enumerate(coverage.covered)}
        self._most = most

    def add_to(self, panel: Panel, contig: str, region: Region) -> None:
        number = self._numbers.get(contig, -1)
        segments = _inside(self._found.segments, number, region)
        rows = segments[["start", "end", "mean"]].tolist() if len(segments) <= 2 * self._most else []
        panel.segments = [(start, end, float(f"{mean:.4g}")) for start, end, mean in rows]
        candidates = _inside(self._found.peaks, number, region)
        kept = np.isin(candidates["start"], self._peaks[contig][0] if contig in self._peaks else [])
        panel.peaks = _thinned(candidates[kept], region, self._most)
        is_notable = candidates["evidence"] >= self._least_evidence
        panel.dropped = _thinned(candidates[~kept & is_notable], region, self._most)
        intervals = self._intervals.get(contig, np.empty((2, 0), dtype=np.int64)).T.tolist()
        near = [(start, end) for start, end in intervals if region.start < end and start < region.end]
        panel.intervals = near if len(near) <= 2 * self._most else []


def _track(result: SampleResult, coverage: Coverage, marks: _Marks | None, regions: list[Region]) -> Track:
    twins = match_names((region.contig for region in regions), coverage.lengths)
    panels = []
    for region in regions:
        contig = twins.get(region.contig, "")
        panels.append(_binned(coverage, contig, region))
        if marks:
            marks.add_to(panels[-1], contig, region)
    verdicts = zip(result.labels, result.verdicts, strict=True)
    wrong = [(label.contig, label.start, verdict) for label, verdict in verdicts if verdict]
    return Track(result.sample.name, result.sample.group, marks is not None, panels, wrong)


def viewer_data(
    project: Project, files: Files, results: Mapping[str, SampleResult], comparisons: Sequence[Comparison]
) -> Viewer:
    shown = [results[name] for name in shown_samples(project)]
    regions = choose_regions(files, shown, comparisons)
    most_marks = min(_MOST_MARKS // max(len(regions) * len(shown), 1), 300)
    tracks = []
    lengths: dict[str, int] = {}
    for result in shown:
        name = result.sample.name
        coverage = Coverage(files.coverage(name))
        marks = (
            _Marks(files, name, coverage, result.summary.selection, project.config.boundary_intervals, most_marks)
            if result.summary
            else None
        )
        tracks.append(_track(result, coverage, marks, regions))
        twins = match_names((region.contig for region in regions), coverage.lengths)
        lengths |= {contig: length for contig, twin in twins.items() if (length := coverage.lengths[twin])}
    members = members_of(list(project.samples.values()))
    lines = spelled_out(project.label_lines, members)
    # New labels use the label file's spelling of a chromosome.
    spelling = match_names((region.contig for region in regions), {line.label.contig for line in lines})
    groups = dict.fromkeys(filter(None, (project.samples[name].group for name in project.called)))
    return Viewer(
        id=digest(str(files.outdir.resolve())),
        regions=[
            replace(each, contig=spelling.get(each.contig, each.contig), limit=lengths.get(each.contig, each.end))
            for each in regions
        ],
        tracks=tracks,
        hidden=len(project.samples) - len(shown),
        called=project.called,
        groups=[(group, sorted(members[group])) for group in groups],
        labels=[
            ShownLabel(line.label.contig, line.label.start, line.label.end, line.label.annotation, line.names)
            for line in lines
        ],
    )
