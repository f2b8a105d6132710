"""One job's share of a sample's chunks, solved."""

from cpcore.peaks.chunks import batches, share_of
from cpcore.pipeline.callers import prepare
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    caller = prepare(project, files, job.of).caller
    everything = batches(caller.genome, caller.genome.contigs, project.config.chunk_size)
    share = share_of(everything, job.part, project.config.jobs_per_sample)
    caller.segment(job.of, share, job.threads).write(files.segments(job.of)[job.part])
