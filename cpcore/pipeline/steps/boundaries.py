"""A 95% interval for each end of a sample's peaks."""

from collections.abc import Iterator

from cpcore.base.atomic import write_text
from cpcore.coverage.store import Coverage
from cpcore.genome.spans import PeakSet
from cpcore.peaks.boundaries import boundary_intervals
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.peak_files.formats import read_peak_set
from cpcore.pipeline.project import Project


def run(project: Project, files: Files, job: Job) -> None:
    coverage = Coverage(files.coverage(job.of))
    peaks = {} if coverage.facts.negative else read_peak_set(files.peaks(job.of))
    write_text(files.details(job.of, "boundaries.bed"), _lines(coverage, peaks))


def _lines(coverage: Coverage, peak_set: PeakSet) -> Iterator[str]:
    number = 0
    for contig, peaks in peak_set.items():
        rows = []
        for (start_low, start_high), (end_low, end_high) in boundary_intervals(coverage, contig, peaks).tolist():
            number += 1
            rows.append((start_low, start_high + 1, f"peak_{number}_start"))
            rows.append((end_low, end_high + 1, f"peak_{number}_end"))
        yield from (f"{contig}\t{start}\t{end}\t{title}\n" for start, end, title in sorted(rows))
