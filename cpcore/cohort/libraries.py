"""The fragments of a mark's samples in any intervals, counted the same way in all of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads
from cpcore.coverage.fragments import count_centred, count_overlapping
from cpcore.coverage.store import Coverage
from cpcore.genome.names import is_named_by, match_names
from cpcore.genome.source import WeightedFragments
from cpcore.genome.spans import PeakSet, as_rows, overlaps
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.counting import fragments_in


@dataclass(frozen=True, eq=False)
class Intervals:
    contigs: NDArray[np.str_]
    spans: Ints  # rows of start and end

    @classmethod
    def of(cls, by_contig: PeakSet) -> Self:
        sizes = [spans.shape[1] for spans in by_contig.values()]
        return cls(
            np.repeat(np.array(list(by_contig), dtype=str), sizes), np.hstack([as_rows([]), *by_contig.values()])
        )

    def __len__(self) -> int:
        return len(self.contigs)

    def __add__(self, other: "Intervals") -> "Intervals":
        return Intervals(np.append(self.contigs, other.contigs), np.hstack([self.spans, other.spans]))

    @property
    def widths(self) -> Ints:
        return self.spans[1] - self.spans[0]

    @property
    def middles(self) -> Ints:
        return (self.spans[0] + self.spans[1]) // 2

    @cached_property
    def rows_by_contig(self) -> dict[str, Ints]:
        order = np.argsort(self.contigs, kind="stable")
        names, firsts = np.unique(self.contigs[order], return_index=True)
        return dict(zip(names.tolist(), np.split(order, firsts[1:]), strict=False))


class Library:
    """One sample, within its callable genome. By fragments, each molecule counts once; otherwise the coverage does."""

    def __init__(self, genome: CallableGenome, fragment_area: float, by_fragments: bool) -> None:
        self.genome = genome
        self._coverage = genome.coverage
        self._fragment_area = fragment_area
        self.by_fragments = by_fragments
        # An interval meets as many fragments as one that is this much wider holds.
        self.reach = self._coverage.molecule_length() - 1 if by_fragments else 0.0

    @classmethod
    def whole(cls, coverage: Coverage) -> Self:
        return cls(CallableGenome(coverage), coverage.facts.fragment_area, coverage.has_fragments)

    def own_names(self, contigs: Iterable[str]) -> dict[str, str]:
        return match_names(contigs, self._coverage.lengths)

    def total(self, contig: str) -> float:
        if self.by_fragments:
            return self._coverage.molecules(contig)
        return self._coverage.contig_area(contig) / self._fragment_area

    @cached_property
    def molecule_area(self) -> float:
        """What one of the counted fragments adds to the coverage, with any copies of it."""
        total = sum(map(self.total, self._coverage.covered))
        return self._coverage.facts.area / total if total > 0 else self._fragment_area

    def overlapping(self, intervals: Intervals, threads: int = 1) -> Floats:
        counts = np.zeros(len(intervals))
        twins = self.own_names(intervals.rows_by_contig)
        own_threads = max(threads // max(len(twins), 1), 1)

        def count(contig: str) -> None:
            rows, own_name = intervals.rows_by_contig[contig], twins[contig]
            spans = intervals.spans[:, rows]
            if self.by_fragments:
                counts[rows] = count_overlapping(self._allowed_fragments(own_name, spans), spans)
            else:
                counts[rows] = self._by_coverage(own_name, spans, own_threads)

        in_threads(count, list(twins), threads)
        return counts

    def between(self, own_name: str, edges: Ints) -> Floats:
        """Between each two of the ascending edges. No fragment counts twice."""
        if self.by_fragments:
            return count_centred(self._allowed_fragments(own_name, edges), edges)
        return self._by_coverage(own_name, np.array([edges[:-1], edges[1:]]), 1)

    def _allowed_fragments(self, contig: str, positions: Ints) -> Iterator[WeightedFragments]:
        allowed = self.genome.allowed(contig) if self.genome.is_restricted(contig) else None
        for block in self._coverage.fragments(contig, int(positions.min()), int(positions.max())):
            if allowed is None:
                yield block
            else:
                is_allowed = overlaps(allowed, np.array([block.centres, block.centres + 1]))
                yield block._replace(weights=block.weights * is_allowed)

    def _by_coverage(self, contig: str, spans: Ints, threads: int) -> Floats:
        if not self.genome.is_restricted(contig):
            return fragments_in(self._coverage.area(contig, spans[0], spans[1], threads), self._fragment_area)
        starts, ends = np.hstack([as_rows([(0, 0)]), self.genome.allowed(contig)])
        holders = np.searchsorted(starts, spans, side="right") - 1
        earlier = np.cumsum(np.append(0, self._coverage.area(contig, starts, ends, threads)))[holders]
        before = earlier + self._coverage.area(contig, starts[holders], np.minimum(spans, ends[holders]), threads)
        return fragments_in(before[1] - before[0], self._fragment_area)


def libraries_of(genomes: Sequence[CallableGenome], fragment_areas: Sequence[float]) -> list[Library]:
    """A track has no fragments, and then all are counted by their coverage."""
    by_fragments = all(genome.coverage.has_fragments for genome in genomes)
    return [Library(genome, area, by_fragments) for genome, area in zip(genomes, fragment_areas, strict=True)]


def spike_in_fragments(coverage: Coverage, patterns: Sequence[str]) -> float:
    library = Library.whole(coverage)
    return sum(library.total(contig) for contig in coverage.covered if is_named_by(contig, patterns))


def whole_counts(counts: Floats) -> NDArray[np.int32]:
    return np.rint(np.clip(counts, 0, 2**31 - 1)).astype(np.int32)
