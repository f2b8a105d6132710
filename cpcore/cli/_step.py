"""`cpcore step`: what the workflow's rules run."""

import json
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cpcore.benchmark._demo import write_demo_data
from cpcore.benchmark._steps import run_step
from cpcore.peaks import _steps as steps
from cpcore.peaks._boundaries import write_boundaries
from cpcore.peaks._calling import write_calls
from cpcore.peaks._check import check_project
from cpcore.peaks._consensus import write_consensus
from cpcore.peaks._describing import describe
from cpcore.peaks._project import Project
from cpcore.report._copy_number import write_copy_number_report
from cpcore.report._page import write_report
from cpcore.series._copy_number import make_summary


def run(arguments: Namespace) -> None:
    settings, name, job, threads = json.loads(arguments.settings), arguments.of, arguments.job, arguments.threads
    without_samples: dict[str, Callable[[], None]] = {
        "demo": lambda: write_demo_data(Path(settings["demo"])),
        "benchmark": partial(run_step, settings, name, job),
        "copy_number": partial(make_summary, settings, name, threads),
        "copy_number_report": partial(write_copy_number_report, settings),
    }
    on_samples: dict[str, Callable[[Project], None]] = {
        "check": check_project,
        "plan": steps.make_plan,
        "coverage": partial(steps.make_coverage, name=name),
        "describe": partial(describe, name=name, threads=threads),
        "train": lambda project: steps.make_model(project, project.mark_of_id(name)),
        "model": steps.gather_models,
        "segment": partial(steps.make_segments, name=name, job=job, threads=threads),
        "peaks": partial(write_calls, name=name),
        "boundaries": partial(write_boundaries, name=name),
        "bigwig": partial(steps.make_bigwig, name=name),
        "consensus": write_consensus,
        "report": write_report,
    }
    if arguments.name in without_samples:
        without_samples[arguments.name]()
    else:
        on_samples[arguments.name](Project(settings))
