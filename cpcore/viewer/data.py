"""The records that viewer.js reads, and the report's own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Self

from msgspec import Struct

from cpcore.coverage.store import Coverage
from cpcore.genome.genes import Gene, Genes
from cpcore.genome.names import match_names
from cpcore.peaks.scored import ScoredPeaks
from cpcore.peaks.tables import of_contig, read_segments, within
from cpcore.pipeline.digests import digest
from cpcore.pipeline.files import Files
from cpcore.pipeline.peak_files.formats import read_peak_set
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison
from cpcore.pipeline.results import SampleResult, load_experiment
from cpcore.pipeline.sheet import members_of
from cpcore.training.labels import LabelLine, spelled_out
from cpcore.viewer.changes import ChangedStretches, DrawnChange
from cpcore.viewer.findings import Finding, FindingSource, stored_findings
from cpcore.viewer.panels import (
    Panel,
    binned,
    draw_calls,
    draw_intervals,
    drawn_genes,
)
from cpcore.viewer.regions import Region, choose_regions, shown_samples

# Peaks drawn in all panels together; this keeps the page under 10 MB.
_MOST_MARKS = 72_000


class ViewerTrack(Struct):
    name: str
    group: str
    called: bool
    scale: float  # makes its coverage comparable with that of its mark's other samples


class Scene(Struct):
    """One region, with a panel for each track shown."""

    region: Region
    panels: list[Panel]
    genes: list[Gene]
    changes: list[DrawnChange] | None  # None unless a broad mark was compared
    message: str = ""


class ShownLabel(Struct, frozen=True):
    contig: str
    start: int
    end: int
    annotation: str
    names: tuple[str, ...]

    @classmethod
    def of(cls, line: LabelLine) -> Self:
        return cls(line.label.contig, line.label.start, line.label.end, line.label.annotation, line.names)


class ViewerData(Struct):
    """What viewer.js starts from. Only the report holds the regions' scenes."""

    id: str  # keys the browser's copy of unsaved labels
    regions: list[Region]
    scenes: list[Scene]
    tracks: list[ViewerTrack]
    hidden: int
    called: list[str]
    groups: list[tuple[str, list[str]]]
    labels: list[ShownLabel]
    has_genes: bool
    has_changes: bool
    findings: list[tuple[Finding, int]]  # each with its region


def bare_viewer(project: Project, files: Files, shown: Sequence[str]) -> ViewerData:
    """Without regions or labels."""
    members = members_of(list(project.samples.values()))
    groups = dict.fromkeys(filter(None, (project.samples[name].group for name in project.called)))
    cohorts, comparisons = load_experiment(project, files)
    scales: dict[str, float] = {}
    for cohort in cohorts:
        scales.update(zip(project.designs[cohort.mark].samples, cohort.track_scales, strict=True))
    return ViewerData(
        id=digest(str(files.outdir.resolve())),
        regions=[],
        scenes=[],
        tracks=[
            ViewerTrack(name, project.samples[name].group, name in project.labels, scales.get(name, 1))
            for name in shown
        ],
        hidden=len(project.samples) - len(shown),
        called=project.called,
        groups=[(group, sorted(members[group])) for group in groups],
        labels=[],
        has_genes=bool(project.config.annotation),
        has_changes=any(each.stretches is not None for each in comparisons),
        findings=[],
    )


def _stored_panels(
    project: Project, files: Files, result: SampleResult, regions: list[Region], most: int
) -> list[Panel]:
    name, summary = result.sample.name, result.summary
    coverage = Coverage(files.coverage(name))
    twins = match_names((region.contig for region in regions), coverage.lengths)
    panels = [binned(coverage.runs(twins.get(each.contig, ""), each.start, each.end), each) for each in regions]
    if summary is None:
        return panels
    segments = read_segments(files.segments(name))
    candidates = ScoredPeaks.read(files.scored(name)).candidates
    intervals = read_peak_set(files.details(name, "boundaries.bed")) if project.config.boundary_intervals else {}
    numbers = {contig: number for number, contig in enumerate(coverage.covered)}
    for region, panel in zip(regions, panels, strict=True):
        contig = twins.get(region.contig, "")
        on_contig = (of_contig(table, numbers.get(contig, -1)) for table in (segments, candidates))
        own_segments, own_candidates = (within(table, region.start, region.end) for table in on_contig)
        draw_calls(panel, region, own_segments, own_candidates, most)
        draw_intervals(panel, region, intervals.get(contig), most)
        verdicts = zip(result.labels, result.verdicts, strict=True)
        panel.wrong = [(label.start, verdict) for label, verdict in verdicts if verdict and region.touches(label)]
    return panels


def viewer_data(
    project: Project,
    files: Files,
    results: Mapping[str, SampleResult],
    comparisons: Sequence[Comparison],
    genes: Genes,
    sources: Sequence[FindingSource],
) -> ViewerData:
    shown = shown_samples(project)
    viewer = bare_viewer(project, files, shown)
    regions = choose_regions(files, [results[name] for name in shown], comparisons, len(shown))
    most = min(_MOST_MARKS // max(len(regions) * len(shown), 1), 300)
    by_track = [_stored_panels(project, files, results[name], regions, most) for name in shown]
    lengths: dict[str, int] = {}
    for coverage in (Coverage(files.coverage(name)) for name in shown):
        twins = match_names((region.contig for region in regions), coverage.lengths)
        lengths |= {contig: length for contig, twin in twins.items() if (length := coverage.lengths[twin])}
    lines = spelled_out(project.label_lines, members_of(list(project.samples.values())))
    viewer.labels = list(map(ShownLabel.of, lines))
    # New labels use the label file's spelling of a chromosome.
    spelling = match_names((region.contig for region in regions), {line.label.contig for line in lines})
    stretches = ChangedStretches(comparisons)
    for region, *panels in zip(regions, *by_track, strict=True):
        named = replace(
            region, contig=spelling.get(region.contig, region.contig), limit=lengths.get(region.contig, region.end)
        )
        viewer.regions.append(named)
        viewer.scenes.append(Scene(named, panels, drawn_genes(genes, region), stretches.within(region)))
    viewer.findings = stored_findings(sources, regions, genes)
    return viewer
