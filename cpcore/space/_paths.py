"""Walking back through a forward table: the top L segmentations, and random ones."""

import heapq
from collections.abc import Iterator
from functools import cache

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.space._recursions import Contrast


def best_first(contrast: Contrast, best: Floats, segments: int, count: int) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Up to `count` segmentations, best first: how far each falls short of the best, and its ends.

    The table tells exactly how well any choice of last segments can be completed, so a best-first
    search needs no table of L entries per cell, as the paper's section 4 does.
    """

    @cache
    def choices(rank: int, end: int) -> list[tuple[float, int]]:
        totals = best[rank - 1, :end] + contrast.ending_at(end)
        starts = np.argsort(-totals, kind="stable")[: min(count, np.count_nonzero(totals > -np.inf))]
        return list(zip((totals.max() - totals[starts]).tolist(), starts.tolist(), strict=True))

    # The shortfall with the choice, the segment being placed, the choice's index, the shortfall before it, the ends.
    queue = [(0.0, segments, 0, 0.0, (contrast.length,))] if best[segments, -1] > -np.inf else []
    found = 0
    while queue and found < count:
        shortfall, rank, index, before, ends = heapq.heappop(queue)
        options = choices(rank, ends[0])
        if index + 1 < len(options):
            heapq.heappush(queue, (before + options[index + 1][0], rank, index + 1, before, ends))
        if rank > 1:
            heapq.heappush(queue, (shortfall, rank - 1, 0, shortfall, (options[index][1], *ends)))  # type: ignore[misc]
        else:
            found += 1
            yield shortfall, ends


def draw(contrast: Contrast, sums: Floats, segments: int, count: int, rng: np.random.Generator) -> Ints:
    """The ends of `count` segmentations drawn from the posterior (section 6)."""
    ends = np.full((count, segments), contrast.length, dtype=np.int64)
    for rank in range(segments - 1, 0, -1):
        for end in np.unique(ends[:, rank]).tolist():
            chances = np.exp(sums[rank, :end] + contrast.ending_at(end) - sums[rank + 1, end])
            here = ends[:, rank] == end
            ends[here, rank - 1] = rng.choice(end, int(here.sum()), p=chances / chances.sum())
    return ends
