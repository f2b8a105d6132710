"""The settings of the run, under a name that changes with any of them."""

from cpcore.base.records import write_record
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.ledger import note_planned
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    note_planned(project, files)
    write_record(files.plan(), project.config, indent=2)
