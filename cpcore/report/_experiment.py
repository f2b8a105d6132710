"""The report's section on groups: principal components, heat maps and the changes."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison, HeatMap, MarkCohort
from cpcore.pipeline.sheet import Sample
from cpcore.report.drawing import embedded, figure
from cpcore.report.viewer.regions import Region

# The MA plot in pixels, and the margins that its labels take.
_WIDTH, _HEIGHT, _LEFT, _BOTTOM, _EDGE = 520, 300, 46, 36, 10
_MOST_NAMED, _MOST_IN_LEGEND = 16, 14


@embedded
def _components_plot(cohort: MarkCohort, samples: Sequence[Sample]) -> Figure:
    canvas, [axes] = figure(5.2, 3.3)
    points = np.array(cohort.coordinates)
    groups = np.array([sample.group or "no group" for sample in samples])
    names = list(dict.fromkeys(groups.tolist()))
    lines = [axes.plot(*points[groups == group].T, "os"[number // 7 % 2])[0] for number, group in enumerate(names)]
    for sample, point in zip(samples, points, strict=True) if len(samples) <= _MOST_NAMED else ():
        axes.annotate(sample.name[:20], point, (4, 3), textcoords="offset points", fontsize=7)
    first, second = cohort.variance_shares
    axes.set(title="Samples, by their counts in the joint peaks", xticks=[], yticks=[])
    axes.set(xlabel=f"First component ({first:.0%})", ylabel=f"Second ({second:.0%})")
    axes.margins(0.18)
    if len(names) <= _MOST_IN_LEGEND:
        canvas.legend(lines, [name[:20] for name in names], loc="outside right upper")
    return canvas


@embedded
def _heat_plot(heat_map: HeatMap) -> Figure:
    canvas, panels = figure(1.3 + 1.2 * len(heat_map.by_group), 3.3, columns=len(heat_map.by_group))
    top = max(float(np.quantile(list(heat_map.by_group.values()), 0.98)), 1)
    reach = heat_map.reach / 1000
    for axes, (group, rows) in zip(panels, heat_map.by_group.items(), strict=True):
        image = axes.imshow(
            rows, aspect="auto", cmap="Blues", vmin=0, vmax=top, extent=(-reach, reach, 0, 1), interpolation="none"
        )
        axes.set(title=group[:14], yticks=[], xticks=[-reach / 2, 0, reach / 2])
    panels[0].set_ylabel("Joint peaks, strongest on top")
    canvas.supxlabel("kb from the summit", fontsize=9)
    canvas.colorbar(image, ax=panels, label="Fragments per kb, normalised", shrink=0.8)
    return canvas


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
            plots.append((_components_plot(cohort, samples), "Principal components of the samples"))
        if cohort.heat_map:
            plots.append((_heat_plot(cohort.heat_map), "Coverage around the joint peaks, by group"))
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
