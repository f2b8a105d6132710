"""What changed between groups: in the joint peaks, and for broad marks in their parts."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import Note
from cpcore.base.running import in_threads
from cpcore.cohort.changes.differential import GroupChanges, obstacle
from cpcore.cohort.libraries import Intervals
from cpcore.cohort.peak_counts import PeakCounts
from cpcore.genome.genes import Genes
from cpcore.genome.nearest import NearbyGenes
from cpcore.pipeline.comparing.own_intervals import own_intervals
from cpcore.pipeline.comparing.pair import GroupPair
from cpcore.pipeline.comparing.telling import assumption_text, copy_number_notes, rival_notes
from cpcore.pipeline.files import GENE_LISTS, Files
from cpcore.pipeline.genes.columns import genes_at, write_gene_list, write_with_genes
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.listed import ListedPlaces
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ChangedPeak, CohortSummary, Comparison, ComparisonSummary, MarkCohort
from cpcore.text.columns import Column, NumberedTexts, counted_names

_STRETCH_HEADER = "chrom", "start", "end", "name", "log2_fold_change", "p_value", "q_value"
_HEADER = *_STRETCH_HEADER, "standard_error", "mean_reference", "mean_other", "untested_because"
# For the plots of all comparisons together.
_MOST_POINTS = 6000


class _TestedPlaces(NamedTuple):
    places: Intervals
    summits: Ints
    changes: GroupChanges
    near: NearbyGenes | None


def run(project: Project, files: Files, job: Job) -> None:
    points = max(_MOST_POINTS // sum(len(design.comparisons) for design in project.designs.values()), 50)
    genes = load_genes(files)
    cohorts = CohortSummary.read(files.cohort_summary).marks
    comparisons = [each for cohort in cohorts for each in _of_mark(project, files, cohort, genes, points, job.threads)]
    ComparisonSummary(comparisons).write(files.comparison_summary)


def _of_mark(
    project: Project, files: Files, cohort: MarkCohort, genes: Genes, points: int, threads: int
) -> Iterator[Comparison]:
    mark, max_q = cohort.mark, project.config.max_q
    samples, table = MarkSamples(project, files, mark), PeakCounts.read(files.peak_counts(mark))
    own = PeakCounts.read(files.own_counts(mark)) if project.config.count_in else None
    places = (own or table).places
    summits = places.middles if own else ListedPlaces.read(files.listed_peaks(mark)).summits
    names: Column = own_intervals(project, samples).names if own else counted_names("joint_", len(places))
    near = genes_at(genes, places, summits)
    for groups in samples.design.comparisons:
        pair = GroupPair(project, samples, cohort, table, own, groups, threads)
        changes, *rivals = in_threads(pair.changes, [pair.scaling, *filter(None, [pair.rival])], threads)
        finest = _TestedPlaces(places, summits, changes, near)
        _write_changes(files.differential(mark, *groups), finest, names)
        comparison = _summary(project, cohort, pair, groups, finest, rivals, points)
        if project.seeks_stretches(mark):
            parts, of_parts = pair.stretch_changes() or (Intervals.of({}), changes.first(0))
            stretches = _TestedPlaces(parts, parts.middles, of_parts, genes_at(genes, parts, parts.middles))
            changed = _write_stretches(files.differential(mark, *groups, "regions.tsv"), stretches, max_q)
            if samples.shape == "broad":
                comparison.stretches = changed
                finest = stretches if of_parts.is_tested else finest
        _listed(finest, max_q).write(files.listed_changes(mark, *groups))
        paths = [files.differential(mark, *groups, suffix) for suffix in GENE_LISTS]
        comparison.genes += _write_gene_lists(paths, finest, max_q, are_domains=samples.shape == "broad")
        yield comparison


def _write_gene_lists(paths: Sequence[Path], tested: _TestedPlaces, max_q: float, are_domains: bool) -> list[int]:
    """Of the gains, the losses and all that were tested. Gives their lengths; none without an annotation."""
    if not tested.near:
        return []
    directions = tested.changes.directions(max_q)
    chosen = directions > 0, directions < 0, ~np.isnan(tested.changes.p_value)
    return [write_gene_list(path, tested.near, rows, are_domains) for path, rows in zip(paths, chosen, strict=True)]


def _write_changes(path: Path, tested: _TestedPlaces, names: Column) -> None:
    places, _, changes, near = tested
    measures = changes.log2_fold_change, changes.p_value, changes.q_value, changes.standard_error, *changes.means
    reasons = NumberedTexts.of(changes.untested_because)
    write_with_genes(path, _HEADER, [NumberedTexts.of(places.contigs), *places.spans, names, *measures, reasons], near)


def _summary(
    project: Project,
    cohort: MarkCohort,
    pair: GroupPair,
    groups: tuple[str, str],
    tested: _TestedPlaces,
    rivals: Sequence[GroupChanges],
    points: int,
) -> Comparison:
    (other, reference), config, changes = groups, project.config, tested.changes
    directions = changes.directions(config.max_q)
    notes = [*pair.notes, *copy_number_notes(pair.copy_differences, other)]
    if why := obstacle(pair.tested.counts):
        notes.append(Note(f"{why}, so there are fold changes but no p-values.", "Use them only to rank peaks."))
    if pair.shift and rivals:
        own, rival = (each.verdicts(config.max_q) for each in (changes, rivals[0]))
        notes += rival_notes(pair.shift, pair.is_automatic, own, rival)
    chosen = None if pair.is_automatic else config.normalization
    return Comparison(
        mark=cohort.mark,
        other=other,
        reference=reference,
        tested=len(directions),
        gains=int(np.sum(directions > 0)) if changes.is_tested else None,
        losses=int(np.sum(directions < 0)) if changes.is_tested else None,
        points=_records(tested.places, changes, directions, _plotted(changes, points)),
        notes=notes,
        shift=pair.shift,
        assumption=assumption_text(pair.shift, other, chosen, cohort.spike_in is not None),
        stretches=None,
    )


def _write_stretches(path: Path, tested: _TestedPlaces, max_q: float) -> list[ChangedPeak]:
    """Only those that changed, which it gives."""
    places, _, changes, near = tested
    directions = changes.directions(max_q)
    rows = np.flatnonzero(directions)
    measures = (column[rows] for column in (changes.log2_fold_change, changes.p_value, changes.q_value))
    place = NumberedTexts.of(places.contigs[rows]), *places.spans[:, rows], counted_names("stretch_", len(rows))
    write_with_genes(path, _STRETCH_HEADER, [*place, *measures], near.take(rows) if near else None)
    return _records(places, changes, directions, rows[np.argsort(changes.p_value[rows], kind="stable")])


def _listed(tested: _TestedPlaces, max_q: float) -> ListedPlaces:
    places, summits, changes, _ = tested
    evidence = -np.log10(np.maximum(changes.q_value, 1e-300))
    return ListedPlaces(places, summits, changes.log2_fold_change, evidence).take(changes.verdicts(max_q) != 0)


def _plotted(changes: GroupChanges, most: int) -> Ints:
    # Without p-values, a large change of many fragments is the clearest.
    sizes = np.abs(changes.log2_fold_change) * np.log1p(changes.means.mean(axis=0))
    order = np.lexsort((-sizes, np.nan_to_num(changes.p_value, nan=1)))
    first, rest = order[: most // 10], order[most // 10 :]
    return np.append(first, rest[:: len(rest) // most + 1])


def _records(places: Intervals, changes: GroupChanges, directions: Floats, rows: Ints) -> list[ChangedPeak]:
    columns = places.contigs, *places.spans, changes.means.mean(axis=0), changes.log2_fold_change, directions != 0
    found = zip(*(column[rows].tolist() for column in columns), strict=True)
    return [ChangedPeak((contig, start, end), *others) for contig, start, end, *others in found]
