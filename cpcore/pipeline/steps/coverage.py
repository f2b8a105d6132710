"""A sample's input files, pooled into its coverage file."""

from cpcore.base.errors import InputError
from cpcore.base.running import progress_bar
from cpcore.coverage.cells import locate_fault
from cpcore.coverage.pooling import write_coverage
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.changed_inputs import unchanged
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    name, sample = job.of, project.samples[job.of]
    policy, allows_negative, target = project.read_policy(name), project.allows_negative(name), files.coverage(name)
    split = dict(sample.cells)
    paths = [files.cells_of(name, path) if path in split else path for path in sample.paths]
    try:
        with progress_bar(f"{name}: reading", "records") as advance, unchanged(paths, target):
            write_coverage(target, paths, policy, allows_negative, advance, job.threads, sample.paths)
    except InputError:
        for path in split:
            locate_fault(path)
        raise
