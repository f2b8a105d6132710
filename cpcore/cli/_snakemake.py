"""What the workflow's files call, so that they hold no logic themselves."""

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cpcore.benchmark._demo import DEMO_FILES
from cpcore.benchmark._plan import result_paths
from cpcore.formats._config import Config, complete_config, read_config
from cpcore.formats._errors import InputError, UserError
from cpcore.peaks._check import check_project
from cpcore.peaks._consensus import TABLES, consensus_summary_path
from cpcore.peaks._project import Project
from cpcore.report._summary import all_notes
from cpcore.series import _copy_number as copy_number


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        # Snakemake would bury any other exception under its own frames.
        raise SystemExit(error.shown()) from None


def settings(config: Mapping[str, Any], configfiles: Sequence[Any]) -> Config:
    files = [Path(str(file)) for file in configfiles if Path(str(file)).is_file()]
    with _without_traceback():
        for file in files:
            read_config(file)  # Snakemake lets a repeated key pass
        return complete_config(config, files[-1] if len(files) == 1 else "the config", [file.parent for file in files])


def project(config: Config) -> Project | None:
    with _without_traceback():
        return Project(config) if config["samples"] else None


def step_command(config: Config, threads: int) -> list[str]:
    # -P keeps the working folder, which may be a checkout that was never built, off the path.
    return [sys.executable, "-P", "-m", "cpcore", "step", f"--threads={threads}", f"--settings={json.dumps(config)}"]


def paths(find: Callable[[], Iterable[Path]], relative: bool = False) -> list[str]:
    """With `relative`, files below the working folder are named as another rule's output would name them."""
    with _without_traceback():
        found = [str(path) for path in find()]
    if not relative:
        return found
    below = [os.path.relpath(os.path.realpath(Path(path).parent) + "/" + Path(path).name) for path in found]
    return [path if near.startswith("..") else near for path, near in zip(found, below, strict=True)]


def megabytes(files: Iterable[str]) -> float:
    return sum(Path(file).stat().st_size for file in files if Path(file).is_file()) / 1e6


def benchmark_results(config: Config) -> list[str]:
    return paths(lambda: [path for step in result_paths(config).values() for path in step])


def copy_number_results(config: Config) -> list[str]:
    return paths(lambda: [copy_number.summary_path(config, name) for name in copy_number.table_paths(config)])


def copy_number_table(config: Config, name: str) -> list[str]:
    return paths(lambda: [copy_number.table_paths(config)[name]])


def seg_files(config: Config) -> list[str]:
    with _without_traceback():
        names = copy_number.table_paths(config) if config["copy_number"] else ()
    return [str(copy_number.seg_path(config, name)) for name in names]


def report_inputs(project: Project) -> list[Path]:
    needed = [project.plan_path, *map(project.summary_path, project.called)]
    if project.config["boundary_intervals"]:
        needed += [project.details_path(name, "boundaries.bed") for name in project.called]
    if project.config["copy_number"]:
        needed += map(Path, [*copy_number_results(project.config), *seg_files(project.config)])
    return needed


def demo_files(config: Config) -> list[str]:
    return paths(lambda: [Path(config["demo"], name) for name in DEMO_FILES], relative=True)


def consensus_files(project: Project) -> list[str]:
    tables = [project.consensus_folder(mark) / name for mark in project.marks for name in ("peaks.bed", *TABLES)]
    return [str(path) for path in (*tables, consensus_summary_path(project))]


def results(project: Project | None) -> list[Path]:
    """With the work files, whose absence is what tells Snakemake that a setting or an input has changed."""
    if project is None:
        raise InputError("the config", "samples is not set", "Give --configfile; cpcore init writes one")
    wanted = [project.outdir / "report.html", project.outdir / "model.json", *report_inputs(project)]
    wanted += map(Path, consensus_files(project))
    for name in project.called:
        wanted += [project.peaks_path(name), *project.segments_paths(name), *project.segmentation_inputs(name)]
    if project.config["coverage_bigwig"]:
        wanted += [project.track_path(name, "bw") for name in project.samples]
    return list(dict.fromkeys(wanted))


def check(project: Project) -> None:
    with _without_traceback():
        check_project(project)


def show_warnings(project: Project, show: Callable[[str], None]) -> None:
    # Another target than the peaks may have been asked for.
    with suppress(UserError, OSError):
        for owner, note in all_notes(project):
            if note["cure"]:
                show(f"cpcore: warning: {owner}: {note['text']} {note['cure']}")
