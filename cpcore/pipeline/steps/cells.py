"""A shared fragment file, as a part for each sample that lists some of its cells."""

import re
import shutil

from cpcore.base.atomic import write_text
from cpcore.coverage.cells import split_by_cells
from cpcore.coverage.inputs import peek
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.changed_inputs import unchanged
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    path, owners = list(project.split_files.items())[job.part]
    # The parts cannot show that the whole was cut short.
    peek(path, project.read_policy(next(iter(owners))), False)
    done = files.cells(path)
    for earlier in done.parent.glob("*"):
        if re.fullmatch("[0-9a-f]{16}", earlier.name):
            earlier.with_suffix(done.suffix).unlink(missing_ok=True)
            shutil.rmtree(earlier)
    with unchanged([path], done):
        split_by_cells(path, {files.cells_of(name, path): lists for name, lists in owners.items()})
        write_text(done, "")
