"""Coverage as counts of fragments in tiles."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.runs import Runs
from cpcore.peaks.background.tiling import tile_sums

TILE = 500


@dataclass(frozen=True, eq=False)
class Tiles:
    """Neighbouring tiles of one chunk. The first and the last may be shorter."""

    grid: Ints
    sums: Floats  # the rows of `tile_sums`
    control_counts: Floats | None

    @classmethod
    def of(cls, runs: Runs, control: Coverage | None, control_contig: str) -> Self:
        # On multiples of TILE, so that a part of a chunk has the tiles of the whole.
        inner = np.arange((runs.start // TILE + 1) * TILE, runs.end, TILE)
        grid = np.concatenate([[runs.start], inner, [runs.end]])
        sums = tile_sums(runs.edges, runs.values, grid)
        control_counts = None
        if control:
            theirs = control.runs(control_contig, runs.start, runs.end)
            control_counts = tile_sums(theirs.edges, theirs.values, grid)[0] / control.facts.fragment_area
        return cls(grid, sums, control_counts)

    @cached_property
    def bases(self) -> Floats:
        return np.diff(self.grid).astype(float)


def window_sums(values: Floats, reach: int) -> Floats:
    """For each entry, the sum of those at most `reach` places away."""
    before = np.cumsum(np.concatenate([np.zeros(reach + 1), values, np.zeros(reach)]))
    return np.maximum(before[2 * reach + 1 :] - before[: len(values)], 0)


def binned(values: Floats, size: int) -> Floats:
    """Sums of every `size` entries."""
    return np.add.reduceat(values, np.arange(0, len(values), size))
