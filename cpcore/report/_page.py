"""report.html, and the files that go with it."""

import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from cpcore.formats._atomic import read_json
from cpcore.peaks._consensus import consensus_summary_path
from cpcore.peaks._models import PenaltyModel, read_models
from cpcore.peaks._project import Project
from cpcore.report._copy_number import copy_number_section
from cpcore.report._igv import write_igv_session
from cpcore.report._summary import Row, all_notes, coverage_facts, sample_rows, write_summaries
from cpcore.report._viewer import viewer_data

_MOST_SAMPLE_PLOTS = 60


def _versions() -> dict[str, str]:
    versions = {"Python": platform.python_version()}
    for package in ("numpy", "scipy", "pysam", "pyBigWig", "snakemake"):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions


def _samples(project: Project, rows: list[Row]) -> list[dict[str, Any]]:
    from cpcore.report._plots import sample_plot

    sections = []
    for index, row in enumerate(rows):
        facts = coverage_facts(project.coverage_path(row["sample"]))
        summary = read_json(project.summary_path(row["sample"])) if row["role"] == "ChIP" else {}
        has_curves = bool(summary.get("peaks")) or any("curve_step" in file for file in facts["files"])
        drawn = has_curves and index < _MOST_SAMPLE_PLOTS
        plot = sample_plot(facts["files"], summary.get("width_histogram")) if drawn else None
        files = [file | {"name": Path(file["path"]).name} for file in facts["files"]]
        sections.append(row | {"files": files, "plot": plot, "summary": summary})
    return sections


def _models(project: Project, samples: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The models that some sample used."""
    from cpcore.report._plots import training_plot

    def users(model: PenaltyModel) -> list[dict[str, Any]]:
        called = (sample for sample in samples if sample["role"] == "ChIP" and sample["mark"] == model.mark)
        return [sample for sample in called if model.shape in ("", sample["summary"]["shape"])]

    return [
        {
            "model": model,
            "penalties": sorted(sample["penalty"] for sample in users(model)),
            "plot": training_plot(model.training) if "curve" in model.training else None,
        }
        for model in read_models(project.outdir / "model.json", validate=False)
        if users(model)
    ]


def _consensus(project: Project) -> list[dict[str, Any]]:
    from cpcore.report._plots import similarity_plot

    sets = [each for each in read_json(consensus_summary_path(project)) if len(each["samples"]) > 1]
    for each in sets:
        each["plot"] = similarity_plot(each["samples"], each["similarity"]) if each["similarity"] else None
        each["folder"] = project.consensus_folder(each["mark"]).relative_to(project.outdir)
    return sets


def write_report(project: Project) -> None:
    from cpcore.report._drawing import write_page

    rows, viewer, notes = sample_rows(project), viewer_data(project), all_notes(project)
    write_summaries(project.outdir, rows)
    first = viewer["regions"][0] if viewer["regions"] else None
    write_igv_session(project, f"{first['contig']}:{first['start'] + 1}-{first['end']}" if first else "All")
    samples = _samples(project, rows)
    # One line for each message, however many samples it concerns.
    owners: dict[tuple[str, str], list[str]] = {}
    for owner, note in notes:
        owners.setdefault((note["text"], note["cure"]), []).append(owner)
    write_page(
        project.outdir / "report.html",
        "peaks.html",
        samples=samples,
        called=[sample for sample in samples if sample["role"] == "ChIP"],
        warnings=[(names, *message) for message, names in owners.items() if message[1]],
        notes=[(names, *message) for message, names in owners.items() if not message[1]],
        models=_models(project, samples),
        consensus=_consensus(project),
        copy_number=copy_number_section(project.config) if project.config["copy_number"] else [],
        viewer=viewer,
        config=project.config,
        versions=_versions(),
    )
