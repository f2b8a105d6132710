"""Genes, to find by name and to draw."""

import re
from collections.abc import Iterable

from msgspec import Struct

from cpcore.genome.names import match_names
from cpcore.genome.spans import Span


class Gene(Struct, array_like=True):
    """Its transcripts are taken together."""

    name: str
    identifier: str
    contig: str
    start: int
    end: int
    strand: str  # +, - or empty
    exons: list[Span]
    starts: list[int]  # the first base of each transcript, which on the minus strand is its rightmost
    is_coding: bool = False

    def first_base(self, start: int, end: int) -> int:
        return end - 1 if self.strand == "-" else start


class Genes:
    def __init__(self, genes: Iterable[Gene]) -> None:
        self.by_contig: dict[str, list[Gene]] = {}
        self._by_name: dict[str, list[Gene]] = {}
        for gene in sorted(genes, key=lambda gene: gene.start):
            self.by_contig.setdefault(gene.contig, []).append(gene)
            for name in {gene.name, gene.identifier, re.sub(r"\.\d+$", "", gene.identifier)} - {""}:
                self._by_name.setdefault(name.casefold(), []).append(gene)

    def named(self, name: str) -> list[Gene]:
        return self._by_name.get(name.casefold(), [])

    def like(self, name: str) -> list[str]:
        """The names of a few genes that start as this does."""
        keys = sorted((key for key in self._by_name if key.startswith(name.casefold())), key=len)
        return list(dict.fromkeys(self._by_name[key][0].name for key in keys[:5]))

    def within(self, contig: str, start: int, end: int) -> list[Gene]:
        genes = self.by_contig.get(match_names([contig], self.by_contig).get(contig, ""), [])
        return [gene for gene in genes if gene.start < end and gene.end > start]
