"""report.html, and the files that go with it."""

import platform
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from cpcore.base.records import as_plain
from cpcore.pages.templating import write_page
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.ledger import remove_earlier_results
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ConsensusSummary, MarkConsensus
from cpcore.pipeline.results import SampleResult, load_experiment, load_results
from cpcore.report._experiment import comparison_section, mark_sections
from cpcore.report._headlines import change_headlines, peak_headlines
from cpcore.report._igv import write_igv_session
from cpcore.report._plots import sample_plot, similarity_plot, start_plot, training_plot
from cpcore.report.notes import all_notes, merged_notes
from cpcore.report.quality import qualities
from cpcore.report.summary import SampleRow, sample_rows, write_summaries
from cpcore.training.model_files import read_models
from cpcore.training.models import PenaltyModel
from cpcore.viewer.data import viewer_data
from cpcore.viewer.findings import finding_sources
from cpcore.viewer.reopening import write_finished_run

_MOST_SAMPLE_PLOTS = 60


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in ("numpy", "scipy", "pysam", "pyBigWig", "snakemake"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _sample_plots(rows: list[SampleRow], results: Mapping[str, SampleResult]) -> dict[str, str]:
    plots = {}
    for row in rows[:_MOST_SAMPLE_PLOTS]:
        result = results[row.sample]
        widths = result.summary.width_histogram if result.summary else []
        if widths or any(file.curve_step for file in result.facts.files):
            plots[row.sample] = sample_plot(result.facts.files, widths)
    return plots


class _UsedModel(NamedTuple):
    model: PenaltyModel
    penalties: list[float]  # of the samples that used it, ascending
    plot: str | None


def _used_models(models: Sequence[PenaltyModel], results: Mapping[str, SampleResult]) -> Iterator[_UsedModel]:
    for model in models:
        summaries = [
            result.summary for result in results.values() if result.summary and result.sample.mark == model.mark
        ]
        penalties = sorted(summary.penalty for summary in summaries if model.shape in ("", summary.shape))
        if penalties:
            curve = model.training.curve
            taught = "Cutoff" if model.cutoff or model.sureness else "Penalty"
            yield _UsedModel(
                model, penalties, training_plot(curve, model.training.cross_validation, taught) if curve else None
            )


def _consensus(files: Files) -> Iterator[tuple[MarkConsensus, Path, str | None]]:
    """For each mark with several samples: its summary, its folder and its plot."""
    for each in ConsensusSummary.read(files.consensus_summary).marks:
        if len(each.samples) > 1:
            plot = similarity_plot(each.samples, each.similarity) if each.similarity else None
            yield each, files.consensus_folder(each.mark).relative_to(files.outdir), plot


def _copy_number(project: Project) -> Sequence[object]:
    if not project.config.copy_number:
        return []
    # These bring in matplotlib and the kernels.
    from cpcore.report.copy_number import copy_number_section
    from cpcore.tables.copy_number import read_summaries

    return copy_number_section(read_summaries(project.config))


def run(project: Project, files: Files, job: Job) -> None:
    """The last step of `pipeline.order`."""
    results = load_results(project, files)
    models = read_models(files.all_models, validate=False)
    rows = sample_rows(results)
    write_summaries(files, rows)
    cohorts, comparisons = load_experiment(project, files)
    genes, sources = load_genes(files), list(finding_sources(project, files, comparisons))
    viewer = viewer_data(project, files, results, comparisons, genes, sources)
    first = viewer.regions[0] if viewer.regions else None
    write_igv_session(project, files, results, f"{first.contig}:{first.start + 1}-{first.end}" if first else "All")
    notes = merged_notes(all_notes(project, files, results, models))
    write_finished_run(project, files, remove_earlier_results(project, files))
    write_page(
        files.report,
        "peaks.html",
        samples=rows,
        called=[row for row in rows if row.role == "ChIP"],
        results=results,
        sample_plots=_sample_plots(rows, results),
        warnings=[(names, note) for names, note in notes if note.cure],
        notes=[(names, note) for names, note in notes if not note.cure],
        change_headlines=list(change_headlines(comparisons, sources, genes)),
        peak_headlines=list(peak_headlines(project, results, sources, genes)),
        start_plot=start_plot(results),
        quality=qualities([results[row.sample] for row in rows]),
        experiment=list(mark_sections(project, files, cohorts)),
        changes=[comparison_section(files, comparison, viewer.regions) for comparison in comparisons],
        models=list(_used_models(models, results)),
        consensus=list(_consensus(files)),
        copy_number=_copy_number(project),
        viewer=as_plain(viewer),
        config=asdict(project.config),
        duplicates=project.read_policy(project.called[0]).duplicates,
        versions=_versions(),
    )
