"""The report's section on groups: principal components, heat maps and the changes."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison, MarkCohort
from cpcore.report._plots import components_plot, heat_plot
from cpcore.viewer.regions import Region

# The MA plot in pixels, and the margins that its labels take.
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _EDGE = 520, 300, 46, 36, 10


class MarkSection(NamedTuple):
    cohort: MarkCohort
    samples: int
    folder: Path
    plots: list[tuple[str, str]]  # with their descriptions


def mark_sections(project: Project, files: Files, cohorts: Sequence[MarkCohort]) -> Iterator[MarkSection]:
    for cohort in cohorts:
        samples = [project.samples[name] for name in project.designs[cohort.mark].samples]
        plots = []
        if cohort.coordinates:
            plots.append((components_plot(cohort, samples), "Principal components of the samples"))
        if cohort.heat_map:
            plots.append((heat_plot(cohort.heat_map), "Coverage around the joint peaks, by group"))
        yield MarkSection(cohort, len(samples), files.joint(cohort.mark, "").relative_to(files.outdir), plots)


class Point(NamedTuple):
    x: int
    y: int
    kind: str  # gain, loss or same
    region: int | None  # in the viewer
    title: str


class ChangePlot(NamedTuple):
    """An MA plot, in pixels. The page draws it, so that its points can be clicked."""

    comparison: Comparison
    table: Path
    points: list[Point]
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]
    box: tuple[int, int, int] = _WIDTH, _HEIGHT, _LEFT


def change_plot(files: Files, comparison: Comparison, regions: Sequence[Region]) -> ChangePlot:
    decades = math.ceil(math.log10(max((peak.mean for peak in comparison.points), default=0) + 10))
    height = math.ceil(max((abs(peak.log2_fold_change) for peak in comparison.points), default=0) + 0.01)

    def x(mean: float) -> int:
        return round(_LEFT + (_WIDTH - _LEFT - 2 * _EDGE) * math.log10(max(mean, 1)) / decades)

    def y(change: float) -> int:
        return round(_EDGE + (_HEIGHT - _BOTTOM - _EDGE) * (height - change) / (2 * height))

    points = []
    for peak in comparison.points:
        contig, start, end = peak.place
        near = (number for number, region in enumerate(regions) if region.start <= start and region.holds(*peak.place))
        kind = ("gain" if peak.log2_fold_change > 0 else "loss") if peak.is_significant else "same"
        points.append(
            Point(x(peak.mean), y(peak.log2_fold_change), kind, next(near, None), f"{contig}:{start + 1:,}-{end:,}")
        )
    # Those that can be clicked are drawn on top.
    points.sort(key=lambda point: (point.region is not None, point.kind != "same"))
    step = math.ceil(height / 3)
    return ChangePlot(
        comparison,
        files.differential(comparison.mark, comparison.other, comparison.reference).relative_to(files.outdir),
        points,
        x_ticks=[(x(10**power), f"{10**power:,}") for power in range(decades + 1)],
        y_ticks=[(y(tick), str(tick)) for tick in range(-(height // step) * step, height + 1, step)],
    )
