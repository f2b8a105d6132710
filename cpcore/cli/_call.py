"""`cpcore call`: the workflow's steps for one sample, in this process."""

import logging
from argparse import Namespace

from cpcore.base.running import usual_cores
from cpcore.one_sample.project import one_sample
from cpcore.pipeline.check import check_project
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import load_results
from cpcore.pipeline.shared_folder import calling, check_name_is_free, own_sample
from cpcore.report.notes import all_notes
from cpcore.report.summary import sample_rows

_FLAGS = ("outdir", "mark", "labels", "penalty", "model", "blacklist", "regions", "max_q")


def project_of(arguments: Namespace) -> Project:
    given = dict(arguments.set) | {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    return one_sample(arguments.signal, arguments.control or [], given, arguments.name, arguments.group)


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
    for _, note in all_notes(project, files, results):
        log.info(note.shown())
    chip = rows[0]
    log.info(f"Peaks: {chip.peaks:,}, in {files.peaks(chip.sample)}")
    log.info(f"Report: {files.report}")
