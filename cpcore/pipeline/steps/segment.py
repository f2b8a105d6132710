"""One job's share of a sample's chunks, solved."""

from cpcore.peaks.chunks import batches, share_of
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.sample_work import prepare, write_segments


def run(project: Project, files: Files, job: Job) -> None:
    segmenter = prepare(project, files, job.of).segmenter
    everything = batches(segmenter.genome, segmenter.genome.contigs, project.config.chunk_size)
    share = share_of(everything, job.part, project.config.jobs_per_sample)
    write_segments(files.segments(job.of)[job.part], segmenter.run(job.of, share, job.threads))
