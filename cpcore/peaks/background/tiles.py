"""Coverage as counts of fragments in tiles."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import Self

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads
from cpcore.coverage.store import Coverage
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span
from cpcore.genome.summing import area_before
from cpcore.peaks.background.tiling import sums_within, tile_sums
from cpcore.peaks.long_chunks import Chunk

TILE = 500
_BLOCKS_AT_ONCE = 4


# Rows of sums over the tiles of a grid.
TileSums = Callable[[Ints, Floats, Ints], Floats]


def tile_areas(edges: Ints, values: Floats, grid: Ints) -> Floats:
    """The first row of `tile_sums` alone."""
    return np.diff(area_before(edges, values, grid))[None]


def _sums_in_parts(
    summed: TileSums, read: Callable[[int, int], Runs], cuts: Sequence[int], grid: Ints, threads: int
) -> Floats:
    def sums(rows: Span) -> Floats:
        own = grid[rows[0] : rows[1] + 1]
        # A base more, for the step into the first run.
        runs = read(int(own[0]) - 1, int(own[-1]))
        return summed(runs.edges, runs.values, own)

    firsts = sorted({0, *np.searchsorted(grid, cuts).tolist(), len(grid) - 1})
    return np.hstack(in_threads(sums, list(pairwise(firsts)), threads))


def chunk_sums(chunk: Chunk, grid: Ints, threads: int = 1, summed: TileSums = tile_sums) -> Floats:
    """On a grid that spans the chunk."""
    if isinstance(chunk, Runs):
        return summed(chunk.edges, chunk.values, grid)
    return _sums_in_parts(summed, chunk.clip, chunk.cuts[:-1:_BLOCKS_AT_ONCE], grid, threads)


def stored_areas(coverage: Coverage, contig: str, grid: Ints, threads: int = 1) -> Floats:
    cuts = coverage.cuts(contig, int(grid[0]), int(grid[-1]))[_BLOCKS_AT_ONCE::_BLOCKS_AT_ONCE]
    return _sums_in_parts(tile_areas, partial(coverage.runs, contig), cuts, grid, threads)[0]


@dataclass(frozen=True, eq=False)
class Tiles:
    """Neighbouring tiles of one chunk. The first and the last may be shorter."""

    grid: Ints
    sums: Floats  # the rows of `tile_sums`, or only the first
    control_counts: Floats | None

    @classmethod
    def of(
        cls, chunk: Chunk, control: Coverage | None, control_contig: str, threads: int, summed: TileSums = tile_sums
    ) -> Self:
        # On multiples of TILE, so that a part of a chunk has the tiles of the whole.
        inner = np.arange((chunk.start // TILE + 1) * TILE, chunk.end, TILE)
        grid = np.concatenate([[chunk.start], inner, [chunk.end]])
        control_counts = None
        if control:
            control_counts = stored_areas(control, control_contig, grid, threads) / control.facts.fragment_area
        return cls(grid, chunk_sums(chunk, grid, threads, summed), control_counts)

    @cached_property
    def bases(self) -> Floats:
        return np.diff(self.grid).astype(float)


def nearby_sums(values: Floats, reach: int) -> Floats:
    """For each entry, the sum of those at most `reach` places away."""
    return sums_within(np.ascontiguousarray(values, dtype=float), reach)


def binned(values: Floats, size: int) -> Floats:
    """Sums of every `size` entries."""
    return np.add.reduceat(values, np.arange(0, len(values), size))
