"""Each mark's consensus peaks, and the tables of its samples against them."""

from pathlib import Path

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.cohort.consensus import Consensus, find_consensus, similarity
from cpcore.cohort.libraries import Library, libraries_of
from cpcore.coverage.store import Coverage
from cpcore.peaks.scored import ScoredPeaks
from cpcore.pipeline.callers import callable_genome
from cpcore.pipeline.files import Files
from cpcore.pipeline.genes.columns import genes_at, write_places
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import ConsensusSummary, GroupCounts, MarkConsensus, SampleDescription
from cpcore.text.columns import NumberedTexts, counted_names, write_column_table, write_columns


def run(project: Project, files: Files, job: Job) -> None:
    marks = [_write_mark(project, files, mark, job.threads) for mark in project.marks]
    ConsensusSummary(marks).write(files.consensus_summary)


def _libraries(project: Project, files: Files, names: list[str]) -> list[Library]:
    genomes = [callable_genome(project, Coverage(files.coverage(name))) for name in names]
    areas = []
    for name, genome in zip(names, genomes, strict=True):
        # As all other steps count one fragment.
        fits = SampleDescription.read(files.description(name)).backgrounds.values()
        areas.append(next((fit.fragment_area for fit in fits), genome.coverage.facts.fragment_area))
    return libraries_of(genomes, areas)


def _write_mark(project: Project, files: Files, mark: str, threads: int) -> MarkConsensus:
    names = project.marks[mark]
    support = min(project.config.min_support, len(names))
    peak_sets = [ScoredPeaks.read(files.scored(name)).peak_set() for name in names]
    consensus = find_consensus(peak_sets, _libraries(project, files, names), support, threads)
    groups = np.array([project.samples[name].group or "ungrouped" for name in names])
    by_group = {str(group): consensus.presence[groups == group].sum(axis=0) for group in dict.fromkeys(groups)}
    _write_tables(files.consensus_folder(mark), consensus, names, by_group)
    if near := genes_at(load_genes(files), consensus.places, consensus.places.middles):
        ids = counted_names("consensus_", len(consensus.places))
        write_places(files.consensus_folder(mark) / "genes.tsv", consensus.places, ids, near)
    everywhere = consensus.presence.sum(axis=0)
    counts = {
        group: GroupCounts(
            samples=int(np.sum(groups == group)),
            present=int(np.count_nonzero(present)),
            only=int(np.count_nonzero((present > 0) & (present == everywhere))),
        )
        for group, present in by_group.items()
    }
    correlations = similarity(consensus.counts)
    rounded = None if correlations is None else correlations.round(3).tolist()
    return MarkConsensus(mark, names, len(consensus.places), support, counts, rounded)


def _write_tables(folder: Path, consensus: Consensus, names: list[str], by_group: dict[str, Ints]) -> None:
    places = consensus.places
    ids, place = counted_names("consensus_", len(places)), [NumberedTexts.of(places.contigs), *places.spans]
    write_columns(folder / "peaks.bed", [*place, ids, np.minimum(consensus.presence.sum(axis=0), 1000), "."])
    for table, matrix in (("presence.tsv", consensus.presence), ("counts.tsv", consensus.counts)):
        write_column_table(folder / table, ["peak", *names], [ids, *matrix])
    header = ["peak", "chrom", "start", "end", *by_group]
    write_column_table(folder / "groups.tsv", header, [ids, *place, *by_group.values()])
