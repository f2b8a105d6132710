"""Genes, to find by name and to draw."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
from msgspec import Struct

from cpcore.genome.names import match_names
from cpcore.genome.spans import Span, as_rows, merged_rows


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


class GeneArrays:
    """One contig's genes, which are sorted by start, for looking up many places at once."""

    def __init__(self, genes: Sequence[Gene]) -> None:
        self.names = [gene.name or f"{gene.contig}:{gene.start + 1}-{gene.end}" for gene in genes]
        self.signs = np.array([-1 if gene.strand == "-" else 1 for gene in genes])
        self.bodies = as_rows([(gene.start, gene.end) for gene in genes])
        self.in_bodies = merged_rows(self.bodies)
        self.in_exons = merged_rows(as_rows([exon for gene in genes for exon in gene.exons]))
        # Of genes with one start, a coding one owns it.
        rows = sorted((start, not gene.is_coding, row) for row, gene in enumerate(genes) for start in gene.starts)
        starts, _, owners = np.array(rows, dtype=np.int64).T
        self.starts, firsts = np.unique(starts, return_index=True)
        self.start_owners = owners[firsts]


class Genes:
    def __init__(self, genes: Iterable[Gene]) -> None:
        self._genes = sorted(genes, key=lambda gene: gene.start)
        self._arrays: dict[str, GeneArrays] = {}
        self.by_contig: dict[str, list[Gene]] = {}
        for gene in self._genes:
            self.by_contig.setdefault(gene.contig, []).append(gene)

    @cached_property
    def _by_name(self) -> dict[str, list[Gene]]:
        found: dict[str, list[Gene]] = {}
        for gene in self._genes:
            for name in {gene.name, gene.identifier, re.sub(r"\.\d+$", "", gene.identifier)} - {""}:
                found.setdefault(name.casefold(), []).append(gene)
        return found

    def arrays(self, contig: str) -> GeneArrays:
        if contig not in self._arrays:
            self._arrays[contig] = GeneArrays(self.by_contig[contig])
        return self._arrays[contig]

    def named(self, name: str) -> list[Gene]:
        return self._by_name.get(name.casefold(), [])

    def like(self, name: str) -> list[str]:
        """The names of a few genes that start as this does."""
        keys = sorted((key for key in self._by_name if key.startswith(name.casefold())), key=len)
        return list(dict.fromkeys(self._by_name[key][0].name for key in keys[:5]))

    def within(self, contig: str, start: int, end: int) -> list[Gene]:
        genes = self.by_contig.get(match_names([contig], self.by_contig).get(contig, ""), [])
        return [gene for gene in genes if gene.start < end and gene.end > start]
