"""A job imports only the step that it runs."""

from argparse import Namespace
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.pipeline.config import Config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import STEPS, Job, named_job
from cpcore.pipeline.project import Project


def run_step(arguments: Namespace) -> None:
    config = Config.from_json(arguments.settings)
    job = Job(arguments.of, arguments.job, arguments.threads)
    if arguments.name in STEPS:
        project = Project(config)
        STEPS[arguments.name].run(project, Files(project, arguments.reads_are_made), named_job(project, job))
    elif arguments.name == "check":
        from cpcore.pipeline.check import check_project

        check_project(Project(config), with_signals=not arguments.reads_are_made)
    else:
        _run_other(arguments.name, config, job)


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
