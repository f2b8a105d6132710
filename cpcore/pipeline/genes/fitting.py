"""Whether an annotation fits a sample, and what it cannot tell."""

from collections.abc import Iterator, Mapping

from cpcore.base.errors import Note
from cpcore.genome.genes import Genes
from cpcore.genome.names import match_names

_LONGEST_POINT = 2


def annotation_notes(genes: Genes, lengths: Mapping[str, int | None]) -> Iterator[Note]:
    twins = match_names(genes.by_contig, lengths)
    if not twins:
        yield Note("The annotation names none of the sample's chromosomes.", "Check its assembly.")
    for contig, twin in twins.items():
        if (length := lengths[twin]) and genes.by_contig[contig][-1].start >= length:
            yield Note(f"The annotation has genes beyond the end of {twin}.", "Check its assembly.")
            break
    everything = [gene for own in genes.by_contig.values() for gene in own]
    if all(gene.end - gene.start <= _LONGEST_POINT for gene in everything):
        yield Note("The annotation has only the starts of genes, so every place but a promoter is called intergenic.")
    elif all(len(gene.exons) == 1 for gene in everything):
        yield Note("The annotation has no introns, so every place inside a gene is called an exon.")
