"""Cutting a sample's coverage into the chunks that are segmented.

Cuts fall only where there is no data: at gaps in the coverage, at blacklisted stretches,
and outside the requested regions. A long gap read as zeros would make the ordinary
background beside it look like a peak. No other cut is made, so no peak lies on one, and
how chunks are shared among threads and jobs cannot change the result.
"""

import copy
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.base.running import in_threads
from cpcore.coverage.masking import Mask
from cpcore.coverage.store import Coverage
from cpcore.genome.names import is_named_by
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION, Span, Spans, as_rows, as_spans, subtract
from cpcore.peaks import long_chunks
from cpcore.peaks.long_chunks import Chunk, LongChunk

_SHORTEST_GAP = 50_000
# By chance, an empty stretch is this many times the median with probability 2^-50.
_GAP_OVER_MEDIAN = 50
_LONGEST_EMPTY = 2_000_000
_REACH = _SHORTEST_GAP // 2  # of an island's empty surroundings
_ISLAND_BASES, _ISLAND_RUNS = 10_000, 50


class CallableGenome:
    """The part of the genome in which one sample's peaks are called."""

    def __init__(
        self,
        coverage: Coverage,
        regions: Spans | None = None,
        blacklist: Spans | None = None,
        spike_in: Sequence[str] = (),
    ) -> None:
        self.coverage = coverage
        self.mask = Mask(coverage, regions, blacklist)
        self._spike_in = spike_in
        self._padding: int = coverage.facts.usual_empty_length
        self._gap = max(_SHORTEST_GAP, _GAP_OVER_MEDIAN * self._padding)
        self._is_bounded = False
        self.numbers = {name: number for number, name in enumerate(coverage.covered)}
        self.contigs = [name for name in coverage.covered if self._is_included(name)]

    def _is_included(self, contig: str) -> bool:
        return self.mask.includes(contig) and not is_named_by(contig, self._spike_in)

    def bounded(self, gaps_are_empty: bool = False) -> "CallableGenome":
        """The same, but its chunks' empty margins stop where the regions and the contig do.

        Beyond those, nothing says that coverage is zero. With `gaps_are_empty`, only the longest gaps cut.
        """
        other = copy.copy(self)
        other._is_bounded = True
        if gaps_are_empty:
            other._gap = max(self._gap, _LONGEST_EMPTY)
        return other

    def allowed(self, contig: str) -> Ints:
        """The regions asked for, without the blacklist."""
        return self.mask.allowed(contig) if self._is_included(contig) else as_rows([])

    def solved(self, contig: str) -> list[Span]:
        """Those, with the holes that do not cut."""
        return self.mask.solved(contig) if self._is_included(contig) else []

    def is_restricted(self, contig: str) -> bool:
        return not np.array_equal(self.allowed(contig), [[0], [MAX_POSITION]])

    def _solved_between(self, contig: str, start: int, end: int) -> list[Span]:
        """Those that reach between two positions, whole."""
        spans = self.solved(contig)
        return spans[bisect_right(spans, start, key=itemgetter(1)) : bisect_left(spans, end, key=itemgetter(0))]

    def might_be_empty(self, contig: str, start: int, end: int) -> bool:
        """Whether a gap between two chunks would be part of one if gaps were empty background."""
        is_allowed = any(end <= high for _, high in self._solved_between(contig, start, start + 1))
        return is_allowed and 0 < end - start < _LONGEST_EMPTY

    def chunks(self, contig: str, start: int = 0, end: int = MAX_POSITION) -> Iterator[Runs]:
        """The parts of the contig's chunks between `start` and `end`. A chunk starts and ends with an empty run."""
        margin = self._gap + 1
        whole = self.coverage.runs(contig, start - margin, end + margin)
        near = max(whole.start, start - _REACH - self._padding), min(whole.end, end + _REACH + self._padding)
        for low, high in self._solved_between(contig, *near):
            for chunk in self._cut(whole.clip(low, high), low):
                self._bound(contig, chunk.edges, low, high)
                if len(part := chunk if (start, end) == (0, MAX_POSITION) else chunk.clip(start, end)):
                    yield part

    def streamed(self, contig: str, threads: int = 1) -> Iterator[Chunk]:
        """The contig's chunks, of which the long ones are not read yet."""
        if len(self.coverage.cuts(contig, 0, MAX_POSITION)) < long_chunks.MOST_BLOCKS_AT_ONCE:
            yield from self.chunks(contig)
            return
        for low, high in self.solved(contig):
            covered, extremes = self._scan(contig, low, high, threads)
            for first, last in covered:
                if len(self.coverage.cuts(contig, first, last)) >= long_chunks.MOST_BLOCKS_AT_ONCE:
                    edges = np.array([first - self._padding, first, last, last + self._padding])
                    self._bound(contig, edges, low, high)
                    start, end = edges[[0, -1]].tolist()
                    yield LongChunk(self.coverage, contig, start, first, last, end, extremes)
                    continue
                for chunk in self._cut(self.coverage.runs(contig, first, last), low):
                    self._bound(contig, chunk.edges, low, high)
                    yield chunk

    def _scan(self, contig: str, low: int, high: int, threads: int) -> tuple[list[Span], tuple[float, float]]:
        """From the first covered base to the last, between any two gaps; and the range of the values, with 0."""
        start, end = self.coverage.span(contig)
        start, end = max(start, low), min(end, high)

        def scan(part: Span) -> tuple[list[Span], float, float]:
            runs = self.coverage.runs(contig, *part)
            is_gap = runs.widths > self._gap
            is_gap[0] |= runs.start == start
            is_gap[-1] |= runs.end == end
            rows = np.flatnonzero(is_gap & (runs.values == 0))
            return (
                as_spans(runs.edges[np.array([rows, rows + 1])]),
                min(runs.values.min(), 0),
                max(runs.values.max(), 0),
            )

        if start >= end:
            return [], (0, 0)
        gaps, lowest, highest = zip(
            *in_threads(scan, self.coverage.stretches(contig, start, end), threads), strict=True
        )
        return subtract([(start, end)], [gap for own in gaps for gap in own]), (min(lowest), max(highest))

    def _bound(self, contig: str, edges: Ints, low: int, high: int) -> None:
        if self._is_bounded:
            last_known = self.coverage.lengths[contig] or self.coverage.span(contig)[1]
            edges[0] = max(edges[0], low - 1)
            edges[-1] = min(edges[-1], max(min(high, last_known), edges[-2]) + 1)

    def _cut(self, runs: Runs, free_from: int) -> Iterator[Runs]:
        if len(runs) == 0:
            return
        empty = runs.values == 0
        cuts = empty & (runs.widths > self._gap)
        cuts[0], cuts[-1] = empty[0], empty[-1]
        first = 0
        for last in [*np.flatnonzero(cuts).tolist(), len(runs)]:
            if last > first:
                start, end = int(runs.edges[first]), int(runs.edges[last])
                # An island in empty surroundings is signal, not a stretch of genome, and needs those surroundings.
                is_island = end - start < _ISLAND_BASES or last - first < _ISLAND_RUNS
                padding = max(self._padding, min(start - free_from, _REACH) if is_island else 0)
                yield Runs(
                    np.concatenate([[start - padding], runs.edges[first : last + 1], [end + padding]]),
                    np.concatenate([[0], runs.values[first:last], [0]]),
                )
            first = last + 1


@dataclass(frozen=True)
class ContigBatch:
    """Contigs that one thread solves in a row, and their number of runs."""

    contigs: list[str]
    runs: int


def batches(genome: CallableGenome, contigs: Sequence[str], bases: int) -> list[ContigBatch]:
    """Contigs grouped into tasks of about `bases`, the largest first, so that no thread is left with one at the end."""
    groups: list[list[str]] = []
    room = 0
    for contig in contigs:
        start, end = genome.coverage.span(contig)
        if end - start > room:
            groups.append([])
            room = bases
        groups[-1].append(contig)
        room -= end - start
    found = [ContigBatch(group, sum(map(genome.coverage.run_count, group))) for group in groups]
    return sorted(found, key=lambda batch: -batch.runs)


def share_of(all_batches: Sequence[ContigBatch], job: int, jobs: int) -> list[ContigBatch]:
    """The batches of one of several jobs; each batch goes to the job with the least work so far."""
    loads, own = [0] * jobs, []
    for batch in all_batches:
        lightest = loads.index(min(loads))
        loads[lightest] += batch.runs
        if lightest == job:
            own.append(batch)
    return own
