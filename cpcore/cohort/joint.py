"""Joint peaks: all samples share each peak's boundaries, and have their own level in it.

A quick scan proposes regions. In each, `best_intervals` finds the exact optimum of its objective on the
region's grid, and the hills of that segmentation are the candidates.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.cohort._partition import best_intervals
from cpcore.cohort.candidates import JointCandidates, measure
from cpcore.cohort.grid import JointSample, SampleGrid
from cpcore.genome.spans import MAX_POSITION, Span
from cpcore.peaks.background.tiles import nearby_sums
from cpcore.peaks.parts.hills import find_hills


class _JointScale(NamedTuple):
    step: int  # in bases
    interval_penalty: float  # in fragments
    # See `find_hills`.
    valley_share: float
    edge_share: float


_SCALES = {"sharp": _JointScale(20, 3.0, 0.5, 0.45), "broad": _JointScale(200, 8.0, 0.25, 0.25)}
_LEAST_SAMPLE_PENALTY = 0.5
# A window has at most this many bins, and this many for all samples together. A region is solved on at most so many.
_WINDOW_BINS, _WINDOW_CELLS, _REGION_BINS = 50_000, 10_000_000, 200
# In fragment lengths, or in two bins where those are longer.
_SCANNED_WIDTHS, _FLANK = (1, 3, 9), 2
# The square of the z-score that proposes a region, where one set of samples is scanned.
_PROPOSAL = 11
# A domain has holes where no read maps. A gap is one if it has at most these bases, and this share of a neighbour.
_LONGEST_HOLE, _HOLE_SHARE = 10_000, 0.25


def sample_penalty(samples: int) -> float:
    """It grows with their number, so that the noise of absent samples does not add up and widen a peak."""
    return _LEAST_SAMPLE_PENALTY + math.log(max(samples / 3, 1))


class _Hill(NamedTuple):
    """Edges of a window's grid, and the samples that take part between them."""

    first: int
    last: int
    present: Ints


def _across_holes(hills: Iterable[_Hill], longest_hole: int) -> list[_Hill]:
    joined: list[_Hill] = []
    for hill in hills:
        joined.append(hill)
        while len(joined) > 1:
            left, right = joined[-2:]
            longer = max(left.last - left.first, right.last - right.first)
            if right.first - left.last > min(longest_hole, _HOLE_SHARE * longer):
                break
            joined[-2:] = [_Hill(left.first, right.last, np.union1d(left.present, right.present))]
    return joined


class JointFinder:
    """`groups` hold the indexes of replicates. With `domain_fold`, only a valley below that fold parts two peaks."""

    def __init__(
        self, members: Sequence[JointSample], groups: Sequence[Sequence[int]], shape: str, domain_fold: float | None
    ) -> None:
        self._members = members
        self._groups = groups
        self._is_broad = shape == "broad"
        self._step, self._interval_penalty, self._valley_share, self._edge_share = _SCALES[shape]
        self._highest_valley = domain_fold or math.inf
        self._clumping = np.array([member.noise.clumping for member in members])
        self._length_bins = max(round(float(np.mean([member.noise.length for member in members])) / self._step), 2)

    def contig(self, contig: str) -> JointCandidates:
        """One window is held at a time. Each ends before the region that it could not finish."""
        coverages = [(member.background.genome.coverage, member.own_name(contig)) for member in self._members]
        spans = [span for coverage, name in coverages if (span := coverage.span(name))[1]]
        start = min(start for start, _ in spans)
        end = min(
            max(end for _, end in spans), *(coverage.lengths.get(name) or MAX_POSITION for coverage, name in coverages)
        )
        bins = max(min(_WINDOW_BINS, _WINDOW_CELLS // len(self._members)), 100 * self._length_bins)
        parts = []
        while start < end:
            stop = min(start + bins * self._step, end)
            grid = SampleGrid(self._members, contig, np.append(np.arange(start, stop, self._step), stop))
            regions, done = self._finished(self._regions(grid), len(grid.edges) - 1, is_last=stop == end)
            peaks = [peak for region in regions for peak in self._solve(grid, *region)]
            parts.append(measure(grid, np.array(peaks, dtype=np.int64).reshape(-1, 3).T, self._groups))
            start = int(grid.edges[done])
        return JointCandidates.join(parts)

    def _finished(self, regions: list[Span], bins: int, is_last: bool) -> tuple[list[Span], int]:
        """The regions that this window can solve, and the edge at which the next one starts."""
        if is_last:
            return regions, bins
        limit = bins - (_SCANNED_WIDTHS[-1] + _FLANK) * self._length_bins
        done = min(next((first for first, last in regions if last > limit), limit), limit)
        # A region longer than half a window has to be cut.
        done = limit if done < bins // 2 else done
        return [(first, min(last, done)) for first, last in regions if first < done], done

    def _regions(self, grid: SampleGrid) -> list[Span]:
        """Around each sample's own peaks, and wherever all samples or a group's are high together."""
        edges, bins = grid.edges, len(grid.edges) - 1
        # Steps up where a proposal starts, and down where it ends.
        steps = np.zeros(bins + 1, dtype=np.int64)

        def propose(first: Ints, last: Ints) -> None:
            flank = np.maximum(_FLANK * self._length_bins, (last - first) // 10)
            np.add.at(steps, np.maximum(first - flank, 0), 1)
            np.add.at(steps, np.minimum(last + flank, bins), -1)

        for member in self._members:
            peaks = member.own_peaks(grid.contig)
            propose(*(peaks[:, (peaks[1] > edges[0]) & (peaks[0] < edges[-1])] - edges[0]) // self._step)
        pools = [range(len(self._members)), *(group for group in self._groups if len(group) < len(self._members))]
        threshold = _PROPOSAL + 2 * math.log(len(pools))
        for pool in pools:
            for width, first in self._high_places(grid, pool, threshold):
                propose(first, first + width)
        changes = np.flatnonzero(np.diff(np.cumsum(steps) > 0, prepend=False))
        return [(first, last) for first, last in changes.reshape(-1, 2).tolist()]

    def _high_places(self, grid: SampleGrid, pool: Sequence[int], threshold: float) -> Iterator[tuple[int, Ints]]:
        seen = sum(grid.seen[row] for row in pool) + np.zeros(1)
        expected = sum(grid.expected[row] for row in pool) + np.zeros(1)
        for width in (factor * self._length_bins for factor in _SCANNED_WIDTHS):
            bases = np.array([float(width * self._step)])
            overdispersion = np.mean([self._members[row].background.scatter(bases)[0] for row in pool])
            ratio = np.mean([self._clumping[row] * self._members[row].noise.variance_ratio(bases) for row in pool])
            counts, means = seen[width:] - seen[:-width], expected[width:] - expected[:-width]
            yield (
                width,
                np.flatnonzero(counts > means + 1 + np.sqrt(threshold * (ratio * means + overdispersion * means**2))),
            )

    def _solve(self, grid: SampleGrid, first: int, last: int) -> list[tuple[int, int, int]]:
        """The first edge, the last edge and the summit's bin of each candidate in a region."""
        everyone = np.arange(len(self._members))
        rough = self._hills(grid, first, last, everyone, sample_penalty(len(everyone)))
        if self._is_broad:
            hills = _across_holes(rough, _LONGEST_HOLE // self._step)
        else:
            # Without the absent samples the penalty can be low, which resolves the slopes however many there are.
            hills = [hill for outer in rough for hill in self._hills(grid, *outer, _LEAST_SAMPLE_PENALTY)]
        return [(hill.first, hill.last, self._summit(grid, hill)) for hill in hills]

    def _hills(self, grid: SampleGrid, first: int, last: int, rows: Ints, penalty: float) -> Iterator[_Hill]:
        """The hills of the best intervals for the samples `rows`, each with the samples that take part in it."""
        edges = np.append(np.arange(first, last, math.ceil((last - first) / _REGION_BINS)), last)
        seen, expected = (
            np.ascontiguousarray(table[np.ix_(rows, edges)].T / self._clumping[rows])
            for table in (grid.seen, grid.expected)
        )
        starts, ends = best_intervals(seen, expected, self._interval_penalty, penalty)
        if len(starts) == 0:
            return
        cuts = np.unique([0, *starts, *ends, len(edges) - 1])
        counts, means = np.diff(seen[cuts], axis=0), np.diff(expected[cuts], axis=0)
        gains = counts * np.log(np.maximum(counts / means, 1)) - counts + means
        takes_part = np.isin(cuts[:-1], starts)[:, None] & (counts > means) & (gains > penalty)
        # Only the samples that take part somewhere speak, so that absent ones do not flatten the hills.
        present = takes_part.any(axis=0)
        folds = 1 + ((counts - means) * takes_part).sum(axis=1) / means[:, present].sum(axis=1)
        for low, high in find_hills(folds, self._valley_share, self._highest_valley, self._edge_share, 1).T:
            yield _Hill(int(edges[cuts[low]]), int(edges[cuts[high]]), rows[takes_part[low:high].any(axis=0)])

    def _summit(self, grid: SampleGrid, hill: _Hill) -> int:
        counts = np.diff(grid.seen[hill.present, hill.first : hill.last + 1].sum(axis=0))
        return hill.first + int(np.argmax(nearby_sums(counts, self._length_bins // 4)))
