"""A finished run's samples, loaded once for the page, the tables and the command line."""

from dataclasses import dataclass

from cpcore.cohort.libraries import Library, spike_in_fragments
from cpcore.coverage.store import Coverage, CoverageFacts
from cpcore.genome.names import assembly_of, match_names
from cpcore.peaks.assays import Assay
from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.verdicts import final_verdicts
from cpcore.pipeline.files import Files
from cpcore.pipeline.peak_files.formats import read_peak_set
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import CohortSummary, Comparison, ComparisonSummary, MarkCohort, PeakSummary
from cpcore.pipeline.sheet import Sample


@dataclass(frozen=True)
class SampleResult:
    """A control has neither a summary nor labels."""

    sample: Sample
    facts: CoverageFacts
    summary: PeakSummary | None
    labels: list[Label]
    verdicts: list[int]  # of the labels, against the peaks as written
    duplicates_are_removed: bool
    spike_in_fragments: float | None
    assay: Assay
    assembly: str | None
    mitochondrial_share: float | None  # of the kept fragments; None if the file names no such contig


def load_results(project: Project, files: Files) -> dict[str, SampleResult]:
    """By name, in the order of the sheet."""
    results = {}
    for name, sample in project.samples.items():
        coverage = Coverage(files.coverage(name))
        summary = PeakSummary.read(files.summary(name)) if name in project.labels else None
        labels = project.labels.get(name, [])
        verdicts = final_verdicts(labels, read_peak_set(files.peaks(name))) if labels else []
        are_removed = project.read_policy(name).duplicates == "remove"
        spike_in = spike_in_fragments(coverage, project.config.spike_in) if project.config.spike_in else None
        genome = project.assay(name), assembly_of(coverage.lengths), _mitochondrial_share(coverage)
        results[name] = SampleResult(sample, coverage.facts, summary, labels, verdicts, are_removed, spike_in, *genome)
    return results


def _mitochondrial_share(coverage: Coverage) -> float | None:
    contig = match_names(["chrM"], coverage.lengths).get("chrM")
    if contig is None or coverage.facts.area <= 0:
        return None
    library = Library.whole(coverage)
    return library.total(contig) / sum(map(library.total, coverage.covered))


def load_experiment(project: Project, files: Files) -> tuple[list[MarkCohort], list[Comparison]]:
    """Empty where the sheet has no mark with several samples, or nothing to compare."""
    cohorts = CohortSummary.read(files.cohort_summary).marks if project.designs else []
    return cohorts, ComparisonSummary.read(files.comparison_summary).comparisons if project.compares else []
