"""The report's section on groups: principal components, heat maps and the changes."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Comparison, MarkCohort
from cpcore.report._plots import components_plot, heat_plot, ma_plot
from cpcore.viewer.regions import Region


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


class ComparisonSection(NamedTuple):
    comparison: Comparison
    table: Path
    stretch_table: Path
    ma_plot: str  # SVG markup


def comparison_section(files: Files, comparison: Comparison, regions: Sequence[Region]) -> ComparisonSection:
    names = comparison.mark, comparison.other, comparison.reference
    table, stretches = (
        files.differential(*names, suffix).relative_to(files.outdir) for suffix in ("tsv", "regions.tsv")
    )
    return ComparisonSection(comparison, table, stretches, ma_plot(comparison.points, regions))
