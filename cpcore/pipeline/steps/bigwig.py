"""A sample's coverage as bigWig."""

from cpcore.coverage.store import Coverage
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.tracks.bigwig import write_bigwig


def run(project: Project, files: Files, job: Job) -> None:
    coverage = Coverage(files.coverage(job.of))
    lengths = {contig: length or max(coverage.span(contig)[1], 1) for contig, length in coverage.lengths.items()}
    write_bigwig(files.track(job.of, "bw"), lengths, coverage.parts)
