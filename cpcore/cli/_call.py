"""`cpcore call`: the workflow's steps for one sample, in this process."""

import logging
from argparse import Namespace

from cpcore.base.errors import Note
from cpcore.base.running import usual_cores
from cpcore.one_sample.project import one_sample
from cpcore.pipeline.check import check_project
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.sharing import calling, own_sample, set_namesake_aside
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import load_results
from cpcore.report.notes import all_notes
from cpcore.report.summary import sample_rows

_FLAGS = ("outdir", "mark", "labels", "penalty", "model", "blacklist", "regions", "annotation", "max_q")


def project_of(arguments: Namespace) -> Project:
    given = dict(arguments.set) | {key: value for key in _FLAGS if (value := getattr(arguments, key)) is not None}
    controls = arguments.control or []
    return one_sample(arguments.signal, controls, given, arguments.name, arguments.group, barcodes=arguments.barcodes)


def run(arguments: Namespace) -> None:
    project = project_of(arguments)
    check_project(project)
    files = Files(project)
    [name] = project.called
    for sample in project.samples.values():
        role = "ChIP" if sample.name == name else "Control"
        logging.getLogger("cpcore").info(f"{role}: {', '.join(path.name for path in sample.paths)}")
    if arguments.roles_are_doubtful:
        text = "--control takes one file, so the files after it were pooled as the ChIP."
        logging.getLogger("cpcore").warning(Note(text, "If some are controls, put --control before each.").shown())
    with own_sample(files, name):
        if not arguments.name and (note := set_namesake_aside(project, files)):
            logging.getLogger("cpcore").warning(note.shown())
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
