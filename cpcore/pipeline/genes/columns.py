"""The genes of peaks, as columns and as lists."""

from collections.abc import Sequence
from itertools import compress
from pathlib import Path

from cpcore.base.arrays import Bools, Ints
from cpcore.base.atomic import write_text
from cpcore.cohort.libraries import Intervals
from cpcore.genome.genes import Genes
from cpcore.genome.names import match_names
from cpcore.genome.nearest import NearbyGenes, nearby_genes
from cpcore.peaks.tables import Table
from cpcore.pipeline.listed import ListedPlaces
from cpcore.text.columns import Column, NumberedTexts, write_column_table
from cpcore.text.tables import cell


def genes_at(genes: Genes, places: Intervals, summits: Ints) -> NearbyGenes | None:
    """None without an annotation."""
    if not genes.by_contig:
        return None
    found = NearbyGenes.none(len(places))
    for contig, twin in match_names(places.rows_by_contig, genes.by_contig).items():
        rows = places.rows_by_contig[contig]
        own = nearby_genes(genes.arrays(twin), places.spans[:, rows], summits[rows])
        found.tss_distance[rows] = own.tss_distance
        for row, gene, feature, covered in zip(rows.tolist(), own.gene, own.feature, own.covered_genes, strict=True):
            found.gene[row], found.feature[row], found.covered_genes[row] = gene, feature, covered
    return found


def genes_of_peaks(genes: Genes, peaks: Table, contigs: list[str]) -> NearbyGenes | None:
    if not genes.by_contig:
        return None
    listed = ListedPlaces.of_peaks(peaks, contigs)
    return genes_at(genes, listed.places, listed.summits)


def write_with_genes(path: Path, header: Sequence[str], columns: Sequence[Column], near: NearbyGenes | None) -> None:
    if near:
        covered = NumberedTexts.of(list(map(",".join, near.covered_genes)))
        header = [*header, *near._fields]
        columns = [*columns, NumberedTexts.of(near.gene), near.tss_distance, NumberedTexts.of(near.feature), covered]
    write_column_table(path, header, columns)


def write_places(path: Path, places: Intervals, names: Column, near: NearbyGenes | None) -> None:
    """For peaks whose other tables have to stay numbers."""
    columns = [NumberedTexts.of(places.contigs), *places.spans, names]
    write_with_genes(path, ["chrom", "start", "end", "name"], columns, near)


def write_gene_list(path: Path, near: NearbyGenes, chosen: Bools, are_domains: bool) -> int:
    """Gives how many. A domain stands for the genes that it covers, if there are any."""
    pairs = compress(zip(near.gene, near.covered_genes, strict=True), chosen.tolist())
    names = {name for nearest, covered in pairs for name in (covered if are_domains and covered else [nearest]) if name}
    write_text(path, (f"{cell(name)}\n" for name in sorted(names)))
    return len(names)
