"""A chunk that is read a window at a time, so that memory follows neither its length nor its depth."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import BLOCK_RUNS, Coverage
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span

# In blocks of the coverage file.
MOST_BLOCKS_AT_ONCE = 48
WINDOW_BLOCKS = 16


@dataclass(frozen=True)
class LongChunk:
    """Stands in for its Runs, which are empty from `start` to `first` and from `last` to `end`."""

    coverage: Coverage
    contig: str
    start: int
    first: int
    last: int
    end: int
    extremes: tuple[float, float]  # no value lies outside them

    @cached_property
    def cuts(self) -> list[int]:
        """Its ends, and the edges between its blocks."""
        return [self.start, *self.coverage.cuts(self.contig, self.first, self.last), self.end]

    def __len__(self) -> int:
        """At most."""
        return BLOCK_RUNS * (len(self.cuts) - 1)

    def clip(self, start: int, end: int) -> Runs:
        runs = self.coverage.runs(self.contig, max(start, self.first), min(end, self.last))
        if start < self.first and len(runs):
            runs = Runs(np.append(max(start, self.start), runs.edges), np.append(0, runs.values))
        if end > self.last and len(runs):
            runs = Runs(np.append(runs.edges, min(end, self.end)), np.append(runs.values, 0))
        return runs

    def area(self, starts: Ints, ends: Ints) -> Floats:
        return self.coverage.area(self.contig, *np.clip([starts, ends], self.first, self.last))


Chunk = Runs | LongChunk


def whole(chunk: Chunk) -> Runs:
    return chunk.clip(chunk.start, chunk.end)


def windows(chunk: Chunk) -> list[Span]:
    cuts = chunk.cuts[:-1:WINDOW_BLOCKS] if isinstance(chunk, LongChunk) else [chunk.start]
    return list(pairwise([*cuts, chunk.end]))


def by_window(chunk: Chunk, starts: Ints) -> Iterator[slice]:
    """Sorted positions in the chunk, grouped by its windows."""
    firsts = np.searchsorted(starts, [start for start, _ in windows(chunk)][1:]).tolist()
    return (slice(first, last) for first, last in pairwise([0, *firsts, len(starts)]) if last > first)
