"""`cpcore call`: the workflow's steps for one sample, in this process."""

import logging
import re
from argparse import Namespace
from pathlib import Path

from cpcore.formats._atomic import read_json
from cpcore.formats._config import complete_config
from cpcore.formats._errors import InputError
from cpcore.formats._labels import read_label_lines
from cpcore.formats._sheet import Sample, check_sample_name, name_from_file
from cpcore.peaks import _steps as steps
from cpcore.peaks._boundaries import write_boundaries
from cpcore.peaks._calling import write_calls
from cpcore.peaks._check import check_project
from cpcore.peaks._consensus import write_consensus
from cpcore.peaks._describing import describe
from cpcore.peaks._project import Project
from cpcore.peaks._running import in_threads
from cpcore.report._page import write_report
from cpcore.report._summary import all_notes, sample_rows

_FLAGS = ("outdir", "mark", "labels", "penalty", "model", "blacklist", "regions")


def project_of(arguments: Namespace) -> Project:
    given = dict(arguments.set) | {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    config = complete_config(given, "the command line")
    if config["copy_number"]:
        raise InputError("the command line", "copy_number is a target of the workflow", "Use cpcore run copy_number")
    name = arguments.name or name_from_file(arguments.signal[0])
    check_sample_name("--name", name)
    if len(set(arguments.signal)) < len(arguments.signal):
        raise InputError("the command line", "a signal file is given twice", "Give each once")
    group = arguments.group or (_group_in_name(name, Path(config["labels"])) if config["labels"] else "")
    control = f"{name} control" if arguments.control else ""
    samples = [Sample(name, tuple(path.absolute() for path in arguments.signal), control, group, config["mark"] or "")]
    if control:
        samples.append(Sample(control, tuple(path.absolute() for path in arguments.control)))
    return Project(config, samples)


def _group_in_name(name: str, labels: Path) -> str:
    """The one group of the label file that is a word of the sample's name, as kidney is of kidney_2."""
    named = {part for line in read_label_lines(labels) for cell in line.names for part in cell.split(",")}
    found = named & set(re.split(r"[-_. ]", name))
    return found.pop() if len(found) == 1 and name not in named else ""


def call(project: Project, cores: int) -> None:
    [name], [mark] = project.called, project.marks
    check_project(project)
    # An older report must not outlive the peaks that it describes.
    (project.outdir / "report.html").unlink(missing_ok=True)
    unread = [each for each in project.samples if not project.coverage_path(each).exists()]
    in_threads(lambda each: steps.make_coverage(project, each), unread, cores)
    if not project.description_path(name).exists():
        describe(project, name, cores)
    steps.make_model(project, mark)
    steps.gather_models(project)
    for job in range(project.config["jobs_per_sample"]):
        steps.make_segments(project, name, job, cores)
    write_calls(project, name)
    if project.config["boundary_intervals"]:
        write_boundaries(project, name)
    for each in project.samples if project.config["coverage_bigwig"] else ():
        steps.make_bigwig(project, each)
    write_consensus(project)
    write_report(project)


def run(arguments: Namespace) -> None:
    project, log = project_of(arguments), logging.getLogger("cpcore")
    call(project, arguments.cores)
    [name] = project.called
    for row in sample_rows(project):
        log.info(f"{row['sample']}: {row['format']}, {row['layout']}, fragments of {row['fragment_length']} bases")
    for _, note in all_notes(project):
        log.info(f"warning: {note['text']} {note['cure']}" if note["cure"] else f"note: {note['text']}")
    summary = read_json(project.summary_path(name))
    log.info(f"Peaks: {summary['peaks']:,} at penalty {summary['penalty']:.6g}, in {project.peaks_path(name)}")
    log.info(f"Report: {project.outdir / 'report.html'}")
