"""A sample's input files, pooled into its coverage file."""

from cpcore.base.running import progress_bar
from cpcore.coverage.pooling import write_coverage
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.changed_inputs import unchanged
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    name = job.of
    policy = project.read_policy(name)
    paths, allows_negative = project.samples[name].paths, project.allows_negative(name)
    with progress_bar(f"{name}: reading", "records") as advance, unchanged(paths, files.coverage(name)):
        write_coverage(files.coverage(name), paths, policy, allows_negative, advance, job.threads)
