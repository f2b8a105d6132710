"""One job's share of a mark's contigs, searched for joint peaks."""

from cpcore.base.running import in_threads
from cpcore.cohort.candidates import JointCandidates
from cpcore.cohort.joint import JointFinder
from cpcore.peaks.chunks import ContigBatch, share_of
from cpcore.peaks.levels.scales import scale_of
from cpcore.peaks.parts.by_penalty import DOMAIN_FOLD
from cpcore.pipeline.files import Files
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.order import Job, mark_of
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    mark = mark_of(project, job)
    samples = MarkSamples(project, files, mark)
    largest_first = sorted(
        (ContigBatch([contig], runs) for contig, runs in samples.contigs().items()), key=lambda batch: -batch.runs
    )
    contigs = [batch.contigs[0] for batch in share_of(largest_first, job.part, project.config.joint_jobs)]
    groups = list(samples.design.replicated.values())
    domain_fold = DOMAIN_FOLD if scale_of(mark, samples.shape).joins_hills else None
    finder = JointFinder(samples.members(contigs), groups, samples.shape, domain_fold)
    parts = [
        JointCandidates.none(len(samples.design.samples), len(groups)),
        *in_threads(finder.contig, contigs, job.threads),
    ]
    JointCandidates.join(parts).write(files.joint_parts(mark)[job.part])
