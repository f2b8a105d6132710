"""`cpcore step`: what the workflow's rules run. Each step imports only what it needs."""

import json
from argparse import Namespace
from pathlib import Path

from cpcore.peaks import _steps as steps
from cpcore.peaks._project import Project


def run(arguments: Namespace) -> None:
    settings, name, threads = json.loads(arguments.settings), arguments.of, arguments.threads
    if arguments.name == "demo":
        from cpcore.benchmark._demo import write_demo_data

        write_demo_data(Path(settings["demo"]))
        return
    if arguments.name == "benchmark":
        from cpcore.benchmark._steps import run_step

        run_step(settings, name, arguments.job)
        return
    project = Project(settings)
    match arguments.name:
        case "check":
            from cpcore.peaks._check import check_project

            check_project(project)
        case "plan":
            steps.make_plan(project)
        case "coverage":
            steps.make_coverage(project, name)
        case "describe":
            from cpcore.peaks._describing import describe

            describe(project, name, threads)
        case "train":
            steps.make_model(project, project.mark_of_id(name))
        case "model":
            steps.gather_models(project)
        case "segment":
            steps.make_segments(project, name, arguments.job, threads)
        case "peaks":
            from cpcore.peaks._calling import write_calls

            write_calls(project, name)
        case "bigwig":
            steps.make_bigwig(project, name)
        case "consensus":
            from cpcore.peaks._consensus import write_consensus

            write_consensus(project)
        case "report":
            from cpcore.report._page import write_report

            write_report(project)
        case _:
            raise ValueError(f"no step {arguments.name}")
