"""A job imports only the step that it runs."""

import logging
from argparse import Namespace
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.pipeline.config import Config
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.changed_inputs import blame_changed_input
from cpcore.pipeline.order import STEPS, Job, named_job
from cpcore.pipeline.project import Project


def run_step(arguments: Namespace) -> None:
    config = Config.from_json(arguments.settings)
    job = Job(arguments.of, arguments.job, arguments.threads)
    if arguments.name in STEPS:
        _run_planned(arguments, Project(config), job)
    elif arguments.name == "check":
        from cpcore.pipeline.check import check_project

        check_project(Project(config), with_signals=not arguments.reads_are_made)
    else:
        _run_other(arguments.name, config, job)


def _run_planned(arguments: Namespace, project: Project, job: Job) -> None:
    step, files, job = STEPS[arguments.name], Files(project, arguments.reads_are_made), named_job(project, job)
    is_expected = not arguments.digest or arguments.digest in (path.stem for path in step.outputs(project, files, job))
    if not is_expected or not all(path.exists() for path in step.inputs(project, files, job)):
        blame_changed_input(project, arguments.started, files.reads_are_made)
    step.run(project, files, job)
    if arguments.shows_warnings and step.name == "report":
        from cpcore.report.closing import run_warnings

        for line in run_warnings(project, files):
            logging.getLogger("cpcore").warning(f"cpcore: {line}")


def _run_other(name: str, config: Config, job: Job) -> None:
    match name:
        case "demo":
            from cpcore.benchmark.demo import write_demo_data

            write_demo_data(Path(str(config.demo)))
        case "benchmark":
            from cpcore.benchmark.steps import run_step as run_benchmark

            run_benchmark(config, job.of, job.part)
        case "copy_number":
            from cpcore.tables.copy_number import make_summary

            make_summary(config, job.of, job.threads)
        case "copy_number_report":
            from cpcore.report.copy_number import write_copy_number_report

            write_copy_number_report(config)
        case _:
            raise InputError("cpcore step", f"there is no step {name!r}", "Use the workflow of this version")
