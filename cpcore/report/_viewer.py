"""The data behind the report's region viewer."""

import base64
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from cpcore.formats._atomic import read_json
from cpcore.formats._labels import members_of, spelled_out
from cpcore.formats._names import match_names
from cpcore.formats._regions import merge
from cpcore.formats._store import Coverage
from cpcore.peaks._consensus import read_peak_set
from cpcore.peaks._label_curves import windows
from cpcore.peaks._project import Project, digest
from cpcore.peaks._segmenting import Segmented, Table
from cpcore.report._summary import final_verdicts

_BINS = 900
_MOST_TRACKS = 60
# These keep the page under 10 MB: regions times tracks at 1.2 kB each, and peaks drawn in all of them.
_MOST_PANELS, _MOST_MARKS = 2400, 72_000
_NARROWEST = 20_000


@dataclass(frozen=True)
class Region:
    kind: str
    contig: str
    start: int
    end: int

    @classmethod
    def around(cls, kind: str, contig: str, start: int, end: int, flank: float) -> "Region":
        margin = max(int(flank * (end - start)), (_NARROWEST - (end - start)) // 2)
        return cls(kind, contig, max(start - margin, 0), end + margin)

    def holds(self, contig: str, start: int, end: int) -> bool:
        return bool(match_names([contig], [self.contig])) and self.start <= start and end <= self.end


def _shown(project: Project) -> list[str]:
    """Each ChIP sample and then the controls; labelled samples first if there are too many."""
    called = project.called
    if len(project.samples) > _MOST_TRACKS:
        called = sorted(called, key=lambda name: not project.labels[name])[: _MOST_TRACKS // 2]
    return list(dict.fromkeys([*called, *filter(None, (project.samples[name].control for name in called))]))


def _choose_regions(project: Project, names: list[str]) -> list[Region]:
    most = min(_MOST_PANELS // len(names), 150)
    labelled = windows([label for name in names for label in project.labels.get(name, ())])[: max(most - 30, 10)]
    regions = [Region.around("labelled", w[0].contig, w[0].start, max(each.end for each in w), 0.1) for w in labelled]
    summaries = [read_json(project.summary_path(name)) for name in names if name in project.labels]
    for kind in ("unsure", "strongest"):
        added: list[Region] = []
        for place in filter(None, chain.from_iterable(zip_longest(*(summary[kind] for summary in summaries)))):
            if len(added) < 15 and not any(region.holds(*place) for region in added):
                added.append(Region.around(kind, place[0], place[1], place[2], 2.5))
        regions += added
    return regions or _densest_regions(Coverage(project.coverage_path(names[0])))


def _densest_regions(coverage: Coverage) -> list[Region]:
    """Something to look at, and to label, in a run without peaks."""
    found = []
    for contig in sorted(coverage.covered, key=coverage.run_count, reverse=True)[:5]:
        starts = np.arange(*coverage.span(contig), _NARROWEST // 4)
        start = int(starts[np.argmax(coverage.area(contig, starts, starts + _NARROWEST // 4))])
        found.append(Region.around("densest", contig, start, start + _NARROWEST // 4, 0))
    return found


def _binned(coverage: Coverage, contig: str, region: Region) -> dict[str, Any]:
    """Mean coverage in equal bins, as one byte each between `low` and `high`."""
    edges = np.linspace(region.start, region.end, _BINS + 1).astype(np.int64)
    means = coverage.runs(contig, region.start, region.end).area(edges[:-1], edges[1:]) / np.maximum(np.diff(edges), 1)
    low, high = min(float(means.min()), 0), max(float(means.max()), 1)
    levels = np.rint(255 * (means - low) / (high - low)).astype(np.uint8)
    return {"low": low, "high": high, "bins": base64.b64encode(levels.tobytes()).decode()}


def _inside(table: Table, number: int, region: Region) -> Table:
    return table[(table["contig"] == number) & (table["start"] < region.end) & (table["end"] > region.start)]


def _track(project: Project, name: str, regions: list[Region], limits: dict[Region, int], marks: int) -> dict[str, Any]:
    coverage, is_called = Coverage(project.coverage_path(name)), name in project.labels
    twins = match_names((region.contig for region in regions), coverage.lengths)
    panels = [_binned(coverage, twins.get(region.contig, ""), region) for region in regions]
    for region in regions:
        limits[region] = coverage.lengths.get(twins.get(region.contig, "")) or limits.get(region, region.end)
    track = {"name": name, "group": project.samples[name].group, "called": is_called, "panels": panels}
    if not is_called:
        return track
    peaks, labels = read_peak_set(project.peaks_path(name)), project.labels[name]
    found = Segmented.join([Segmented.load(path) for path in project.segments_paths(name)])
    has_intervals = project.config["boundary_intervals"]
    intervals = read_peak_set(project.details_path(name, "boundaries.bed")) if has_intervals else {}
    numbers = {contig: number for number, contig in enumerate(coverage.covered)}
    for region, panel in zip(regions, panels, strict=True):
        contig = twins.get(region.contig, "")
        segments, candidates = (
            _inside(table, numbers.get(contig, -1), region) for table in (found.segments, found.peaks)
        )
        kept = np.isin(candidates["start"], peaks[contig][0] if contig in peaks else [])
        rows = segments[["start", "end", "mean"]].tolist() if len(segments) <= 2 * marks else []
        panel["segments"] = [[start, end, float(f"{mean:.4g}")] for start, end, mean in rows]
        panel["peaks"] = _thinned(candidates[kept], region, marks)
        near = [
            span
            for span in intervals.get(contig, np.empty((2, 0))).T.tolist()
            if region.start < span[1] and span[0] < region.end
        ]
        panel["intervals"] = near if len(near) <= 2 * marks else []
        panel["dropped"] = _thinned(candidates[~kept], region, marks)
    verdicts = zip(labels, final_verdicts(labels, peaks), strict=True)
    return track | {"wrong": [[label.contig, label.start, verdict] for label, verdict in verdicts if verdict]}


def _thinned(peaks: Table, region: Region, marks: int) -> list[tuple[int, int]]:
    """Too many peaks to tell apart are drawn merged."""
    spans = peaks[["start", "end"]].tolist()
    return spans if len(spans) <= marks else merge(spans, (region.end - region.start) // marks)


def viewer_data(project: Project) -> dict[str, Any]:
    names = _shown(project)
    regions, limits = _choose_regions(project, names), dict[Region, int]()
    marks = min(_MOST_MARKS // max(len(regions) * len(names), 1), 300)
    tracks = [_track(project, name, regions, limits, marks) for name in names]
    members = members_of(list(project.samples.values()))
    lines = spelled_out(project.label_lines, members)
    # New labels use the label file's spelling of a chromosome.
    spelling = match_names((region.contig for region in regions), {line.label.contig for line in lines})
    groups = dict.fromkeys(filter(None, (project.samples[name].group for name in project.called)))
    return {
        "id": digest(str(project.outdir.resolve())),
        "regions": [
            vars(region) | {"contig": spelling.get(region.contig, region.contig), "limit": limits[region]}
            for region in regions
        ],
        "tracks": tracks,
        "hidden": len(project.samples) - len(names),
        "called": project.called,
        "groups": [[group, sorted(members[group])] for group in groups],
        "labels": [
            {key: getattr(line.label, key) for key in ("contig", "start", "end", "annotation")} | {"names": line.names}
            for line in lines
        ],
    }
