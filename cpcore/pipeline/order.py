"""The steps of peak calling, in order, with what each reads and writes.

`cpcore call` runs this table from top to bottom. The workflow's rules take their inputs from it, and
its outputs are their default target. Snakemake needs outputs as patterns, so rules spell those again.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from cpcore.base.running import in_threads
from cpcore.pipeline.digests import remove_outdated
from cpcore.pipeline.files import DETAILS, GENE_LISTS, PEAK_KINDS, Files, folder_name, mark_id
from cpcore.pipeline.project import Project


class Job(NamedTuple):
    """One run of a step."""

    of: str = ""  # a sample's name, or a mark's id
    part: int = 0
    threads: int = 1


JobFiles = Callable[[Project, Files, Job], Iterable[Path]]


@dataclass(frozen=True)
class Step:
    """`module` has a function `run(project, files, job)`, and is imported only when a job runs."""

    name: str
    module: str
    jobs: Callable[[Project], list[Job]]
    inputs: JobFiles
    outputs: JobFiles
    # Its output is named by a digest, and so holds for as long as it exists.
    is_work: bool = False

    def run(self, project: Project, files: Files, job: Job) -> None:
        import_module(self.module).run(project, files, job)
        for path in self.outputs(project, files, job) if self.is_work else ():
            remove_outdated(path)


def mark_of(project: Project, job: Job) -> str:
    return next(mark for mark in project.marks if mark_id(mark) == job.of)


def named_job(project: Project, job: Job) -> Job:
    """A rule's wildcard holds a sample's name, or the folder's name that stands for it."""
    if job.of in project.samples or "~" not in job.of:
        return job
    return job._replace(of=next((name for name in project.samples if folder_name(name) == job.of), job.of))


def _once(_project: Project) -> list[Job]:
    return [Job()]


def _each_sample(project: Project) -> list[Job]:
    return [Job(name) for name in project.samples]


def _each_chip(project: Project) -> list[Job]:
    return [Job(name) for name in project.called]


def _each_part(project: Project) -> list[Job]:
    return [Job(name, part) for name in project.called for part in range(project.config.jobs_per_sample)]


def _coverage_inputs(project: Project, files: Files, job: Job) -> list[Path]:
    sample = project.samples[job.of]
    return [files.cells(path) if path in dict(sample.cells) else path for path in sample.paths]


def _segmentation_inputs(project: Project, files: Files, job: Job) -> list[Path]:
    return [*files.coverages(job.of), files.description(job.of), files.model(project.samples[job.of].mark)]


def _peak_inputs(project: Project, files: Files, job: Job) -> list[Path]:
    return [*files.segments(job.of), *_segmentation_inputs(project, files, job), files.genes()]


def _peak_outputs(_project: Project, files: Files, job: Job) -> Iterator[Path]:
    yield from (files.peaks(job.of, kind) for kind in PEAK_KINDS)
    yield from (files.details(job.of, suffix) for suffix in DETAILS)
    yield files.track(job.of, "segments.bedGraph")
    yield files.summary(job.of)
    yield files.scored(job.of)


def _consensus_outputs(project: Project, files: Files, _job: Job) -> Iterator[Path]:
    for mark in project.marks:
        for name in ("peaks.bed", "presence.tsv", "counts.tsv", "groups.tsv"):
            yield files.consensus_folder(mark) / name
        if project.config.annotation:
            yield files.consensus_folder(mark) / "genes.tsv"
    yield files.consensus_summary


def _each_joint_part(project: Project) -> list[Job]:
    return [Job(mark_id(mark), part) for mark in project.designs for part in range(project.config.joint_jobs)]


def _joint_inputs(project: Project, files: Files, job: Job) -> Iterator[Path]:
    for name in project.designs[mark_of(project, job)].samples:
        yield files.scored(name)
        yield from _segmentation_inputs(project, files, Job(name))


def _cohort_inputs(project: Project, files: Files, _job: Job) -> Iterator[Path]:
    yield files.plan()
    for mark in project.designs:
        yield from files.joint_parts(mark)


def _cohort_outputs(project: Project, files: Files, _job: Job) -> Iterator[Path]:
    for mark, design in project.designs.items():
        yield from (files.joint(mark, name) for name in ("peaks.bed", "counts.tsv", "presence.tsv", "size_factors.tsv"))
        yield from (files.group_peaks(mark, group) for group in design.replicated)
        yield from (files.peak_counts(mark), files.listed_peaks(mark))
        if project.config.annotation:
            yield files.joint(mark, "genes.tsv")
        if project.config.count_in:
            yield from (files.joint(mark, "called.bed"), files.own_counts(mark))
    yield files.cohort_summary


def _compare_outputs(project: Project, files: Files, _job: Job) -> Iterator[Path]:
    for mark, design in project.designs.items():
        suffixes = [
            "tsv",
            *["regions.tsv"] * project.seeks_stretches(mark),
            *GENE_LISTS * bool(project.config.annotation),
        ]
        for pair in design.comparisons:
            yield from (files.differential(mark, *pair, suffix) for suffix in suffixes)
            yield files.listed_changes(mark, *pair)
    yield files.comparison_summary


def _scaled_tracks(project: Project, files: Files, job: Job) -> Iterator[Path]:
    for mark, design in project.designs.items():
        yield from map(files.scaled_track, design.samples)
        yield from (files.group_track(mark, group) for group in design.groups)


def _report_inputs(project: Project, files: Files, job: Job) -> Iterator[Path]:
    yield from (files.plan(), files.all_models)
    yield from map(files.summary, project.called)
    yield from _consensus_outputs(project, files, job)
    if project.designs:
        yield files.cohort_summary
    if project.compares:
        yield files.comparison_summary
    if project.config.boundary_intervals:
        yield from (files.details(name, "boundaries.bed") for name in project.called)


_ORDER = (
    Step(
        "plan",
        "cpcore.pipeline.steps.plan",
        _once,
        inputs=lambda project, files, job: [],
        outputs=lambda project, files, job: [files.plan()],
        is_work=True,
    ),
    Step(
        "genes",
        "cpcore.pipeline.genes.stored",
        _once,
        inputs=lambda project, files, job: [],
        outputs=lambda project, files, job: [files.genes()],
        is_work=True,
    ),
    Step(
        "cells",
        "cpcore.pipeline.steps.cells",
        lambda project: [Job(part=part) for part in range(len(project.split_files))],
        inputs=lambda project, files, job: [list(project.split_files)[job.part]],
        outputs=lambda project, files, job: [files.cells(list(project.split_files)[job.part])],
        is_work=True,
    ),
    Step(
        "coverage",
        "cpcore.pipeline.steps.coverage",
        _each_sample,
        inputs=_coverage_inputs,
        outputs=lambda project, files, job: [files.coverage(job.of)],
        is_work=True,
    ),
    Step(
        "describe",
        "cpcore.pipeline.steps.describe",
        _each_chip,
        inputs=lambda project, files, job: files.coverages(job.of),
        outputs=lambda project, files, job: [files.description(job.of)],
        is_work=True,
    ),
    Step(
        "train",
        "cpcore.pipeline.steps.train",
        lambda project: [Job(mark_id(mark)) for mark in project.marks],
        inputs=lambda project, files, job: map(files.description, project.voters(mark_of(project, job))),
        outputs=lambda project, files, job: [files.model(mark_of(project, job))],
        is_work=True,
    ),
    Step(
        "segment",
        "cpcore.pipeline.steps.segment",
        _each_part,
        inputs=_segmentation_inputs,
        outputs=lambda project, files, job: [files.segments(job.of)[job.part]],
        is_work=True,
    ),
    Step(
        "peaks",
        "cpcore.pipeline.steps.peaks",
        _each_chip,
        inputs=_peak_inputs,
        outputs=_peak_outputs,
    ),
    Step(
        "boundaries",
        "cpcore.pipeline.steps.boundaries",
        lambda project: _each_chip(project) if project.config.boundary_intervals else [],
        inputs=lambda project, files, job: [files.peaks(job.of), files.coverage(job.of)],
        outputs=lambda project, files, job: [files.details(job.of, "boundaries.bed")],
    ),
    Step(
        "bigwig",
        "cpcore.pipeline.steps.bigwig",
        lambda project: _each_sample(project) if project.config.coverage_bigwig else [],
        inputs=lambda project, files, job: [files.coverage(job.of)],
        outputs=lambda project, files, job: [files.track(job.of, "bw")],
    ),
    Step(
        "model",
        "cpcore.pipeline.steps.model",
        _once,
        inputs=lambda project, files, job: [files.plan(), *map(files.model, project.marks)],
        outputs=lambda project, files, job: [files.all_models],
    ),
    Step(
        "consensus",
        "cpcore.pipeline.steps.consensus",
        _once,
        inputs=lambda project, files, job: [files.plan(), *map(files.scored, project.called)],
        outputs=_consensus_outputs,
    ),
    Step(
        "joint",
        "cpcore.pipeline.steps.joint",
        _each_joint_part,
        inputs=_joint_inputs,
        outputs=lambda project, files, job: [files.joint_parts(mark_of(project, job))[job.part]],
        is_work=True,
    ),
    Step(
        "cohort",
        "cpcore.pipeline.steps.cohort",
        lambda project: [Job()] if project.designs else [],
        inputs=_cohort_inputs,
        outputs=_cohort_outputs,
    ),
    Step(
        "compare",
        "cpcore.pipeline.steps.compare",
        lambda project: [Job()] if project.compares else [],
        inputs=lambda project, files, job: [files.cohort_summary, *map(files.peak_counts, project.designs)],
        outputs=_compare_outputs,
    ),
    Step(
        "scaled",
        "cpcore.pipeline.comparing.scaled_tracks",
        lambda project: [Job()] if project.designs and project.config.coverage_bigwig else [],
        inputs=lambda project, files, job: [files.cohort_summary],
        outputs=_scaled_tracks,
    ),
    Step(
        "report",
        "cpcore.report.page",
        _once,
        inputs=_report_inputs,
        outputs=lambda project, files, job: [
            files.report,
            files.summary_table,
            files.multiqc,
            files.igv_session,
            files.finished_run,
        ],
    ),
)
STEPS = {step.name: step for step in _ORDER}


def all_outputs(project: Project, files: Files) -> list[Path]:
    """With the work files, whose absence is what tells Snakemake that a setting or an input has changed."""
    return [path for step in _ORDER for job in step.jobs(project) for path in step.outputs(project, files, job)]


def result_files(project: Project, files: Files) -> list[Path]:
    """The outputs whose names are no digests."""
    steps = (step for step in _ORDER if not step.is_work)
    return [path for step in steps for job in step.jobs(project) for path in step.outputs(project, files, job)]


def run_all(
    project: Project,
    files: Files,
    cores: int,
    first: str = "plan",
    last: str = "report",
    on_step: Callable[[str], None] = lambda name: None,
) -> None:
    """The steps from `first` to `last`, in this process. Work that still holds is not done again."""
    names = list(STEPS)
    for step in _ORDER[names.index(first) : names.index(last) + 1]:
        on_step(step.name)
        jobs = [job for job in step.jobs(project) if not _is_done(step, project, files, job)]
        threads = max(cores // max(len(jobs), 1), 1)
        in_threads(partial(step.run, project, files), [job._replace(threads=threads) for job in jobs], cores)


def _is_done(step: Step, project: Project, files: Files, job: Job) -> bool:
    return step.is_work and all(path.exists() for path in step.outputs(project, files, job))
