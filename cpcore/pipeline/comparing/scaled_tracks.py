"""Each sample's and each group's coverage as bigWig, scaled as the comparisons scale them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.genome.streams import summed
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import CohortSummary
from cpcore.tracks.bigwig import write_bigwig


def run(project: Project, files: Files, job: Job) -> None:
    for cohort in CohortSummary.read(files.cohort_summary).marks:
        design = project.designs[cohort.mark]
        coverages = [Coverage(files.coverage(name)) for name in design.samples]
        scaled = list(zip(coverages, cohort.track_scales, strict=True))
        for name, own in zip(design.samples, scaled, strict=True):
            _write_mean(files.scaled_track(name), [own])
        for group, rows in design.groups.items():
            used = [row for row in rows if row not in cohort.failed]
            _write_mean(files.group_track(cohort.mark, group), [scaled[row] for row in used])


def _write_mean(path: Path, scaled: Sequence[tuple[Coverage, float]]) -> None:
    lengths: dict[str, int] = {}
    for coverage, _ in scaled:
        twins = match_names(coverage.lengths, lengths)
        for contig, length in coverage.lengths.items():
            name = twins.get(contig, contig)
            lengths[name] = max(lengths.get(name, 1), length or coverage.span(contig)[1])
    own_names = [match_names(lengths, coverage.lengths) for coverage, _ in scaled]

    def share_of(row: int, contig: str) -> Iterator[Runs]:
        coverage, scale = scaled[row]
        for runs in coverage.parts(own_names[row].get(contig, "")):
            yield Runs(runs.edges, runs.values * scale / len(scaled))

    write_bigwig(path, lengths, lambda contig: summed([share_of(row, contig) for row in range(len(scaled))]))
