"""`cpcore call`: the workflow's steps for one sample, in this process."""

import logging
import re
from argparse import Namespace
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.cli._parser import usual_cores
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.shared_folder import calling, check_name_is_free, own_sample
from cpcore.pipeline.sheet import Sample, check_sample_name, name_from_file
from cpcore.report.notes import all_notes
from cpcore.report.results import load_results
from cpcore.report.summary import sample_rows
from cpcore.training.label_files import read_label_lines
from cpcore.training.model_files import read_models

_FLAGS = ("outdir", "mark", "labels", "penalty", "model", "blacklist", "regions")


def project_of(arguments: Namespace) -> Project:
    given = dict(arguments.set) | {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    config = complete_config(given, "the command line")
    if config.copy_number:
        raise InputError("the command line", "copy_number is a target of the workflow", "Use cpcore run copy_number")
    name = arguments.name or name_from_file(arguments.signal[0])
    check_sample_name("--name", name)
    if len(set(arguments.signal)) < len(arguments.signal):
        raise InputError("the command line", "a signal file is given twice", "Give each once")
    group = arguments.group or (_group_in_name(name, Path(config.labels)) if config.labels else "")
    control = f"{name} control" if arguments.control else ""
    samples = [Sample(name, tuple(path.absolute() for path in arguments.signal), control, group, config.mark or "")]
    if control:
        samples.append(Sample(control, tuple(path.absolute() for path in arguments.control)))
    return Project(config, samples)


def _group_in_name(name: str, labels: Path) -> str:
    """The one group of the label file that is a word of the sample's name, as kidney is of kidney_2."""
    named = {part for line in read_label_lines(labels) for cell in line.names for part in cell.split(",")}
    found = named & set(re.split(r"[-_. ]", name))
    return found.pop() if len(found) == 1 and name not in named else ""


def run(arguments: Namespace) -> None:
    project = project_of(arguments)
    check_project(project)
    files = Files(project)
    [name] = project.called
    for sample in project.samples.values():
        role = "ChIP" if sample.name == name else "Control"
        logging.getLogger("cpcore").info(f"{role}: {', '.join(path.name for path in sample.paths)}")
    with own_sample(files, name):
        if not arguments.name:
            check_name_is_free(project, files)
        with calling(project, files, arguments.cores or usual_cores()):
            _tell(project, files)


def _tell(project: Project, files: Files) -> None:
    log = logging.getLogger("cpcore")
    results = load_results(project, files)
    rows = sample_rows(results)
    for row in rows:
        length = f", fragments of {row.fragment_length} bases" if row.fragment_length else ""
        log.info(f"{row.sample}: {row.format}, {row.layout}{length}")
    for _, note in all_notes(project, files, results, read_models(files.all_models, validate=False)):
        log.info(f"warning: {note.text} {note.cure}" if note.cure else f"note: {note.text}")
    chip = rows[0]
    log.info(f"Peaks: {chip.peaks:,}, in {files.peaks(chip.sample)}")
    log.info(f"Report: {files.report}")
