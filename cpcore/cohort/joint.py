"""Joint peaks: all samples share each peak's boundaries, and have their own level in it.

A quick scan proposes regions. In each, `best_intervals` finds the exact optimum of its objective on the
region's grid, and the hills of that segmentation are the candidates.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.cohort._partition import best_intervals
from cpcore.cohort.candidates import JointCandidates, measure
from cpcore.cohort.grid import JointSample, SampleGrid
from cpcore.cohort.proposing import RegionProposer
from cpcore.genome.spans import MAX_POSITION, Span, parts_within, spread_out
from cpcore.peaks.parts.excess import greatest_excess
from cpcore.peaks.parts.hills import find_hills


class _JointScale(NamedTuple):
    step: int  # in bases
    interval_penalty: float  # in fragments
    # See `find_hills`.
    valley_share: float
    edge_share: float


_SCALES = {"sharp": _JointScale(20, 3.0, 0.5, 0.45), "broad": _JointScale(200, 8.0, 0.25, 0.25)}
_LEAST_SAMPLE_PENALTY = 0.5
# A window has at most these bases, and this many steps for all samples together. A region is solved in at most so many.
_WINDOW_BASES, _WINDOW_CELLS, _REGION_STEPS = 10_000_000, 10_000_000, 200
# Of a site's mean height.
_SLOPE_SHARE = 0.6
# A domain has holes where no read maps. A gap is one if it has at most these bases, and this share of a neighbour.
_LONGEST_HOLE, _HOLE_SHARE = 10_000, 0.25


def sample_penalty(samples: int) -> float:
    """It grows with their number, so that the noise of absent samples does not add up and widen a peak."""
    return _LEAST_SAMPLE_PENALTY + math.log(max(samples / 3, 1))


class _Hills(NamedTuple):
    spans: Ints  # rows of first and last edge of a grid
    present: Bools  # for each hill, a row of the samples that take part in it
    regions: Ints


def _any_between(flags: Bools, firsts: Ints, lasts: Ints) -> Bools:
    """For each run of rows, and each column."""
    sums = np.cumsum(np.vstack([np.zeros(flags.shape[1], dtype=np.int32), flags]), axis=0)
    return sums[lasts] > sums[firsts]


def _across_holes(hills: _Hills, longest_hole: int) -> _Hills:
    starts, ends = hills.spans.tolist()
    regions = hills.regions.tolist()
    joined: list[Span] = []
    for hill in range(len(starts)):
        joined.append((hill, hill))
        while len(joined) > 1:
            (left, left_end), (right, right_end) = joined[-2:]
            longer = max(ends[left_end] - starts[left], ends[right_end] - starts[right])
            if regions[left] != regions[right] or starts[right] - ends[left_end] > min(
                longest_hole, _HOLE_SHARE * longer
            ):
                break
            joined[-2:] = [(left, right_end)]
    firsts, lasts = np.array(joined, dtype=np.int64).reshape(-1, 2).T
    spans = np.array([hills.spans[0, firsts], hills.spans[1, lasts]])
    return _Hills(spans, _any_between(hills.present, firsts, lasts + 1), hills.regions[firsts])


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
        self._length_steps = max(round(float(np.mean([member.noise.length for member in members])) / self._step), 2)
        self._proposer = RegionProposer(members, groups, self._step, self._length_steps * self._step)

    def contig(self, contig: str) -> JointCandidates:
        """One window is held at a time. Each ends before the region that it could not finish."""
        coverages = [(member.background.genome.coverage, member.own_name(contig)) for member in self._members]
        spans = [span for coverage, name in coverages if (span := coverage.span(name))[1]]
        start = min(start for start, _ in spans)
        end = min(
            max(end for _, end in spans), *(coverage.lengths.get(name) or MAX_POSITION for coverage, name in coverages)
        )
        steps = max(min(_WINDOW_BASES // self._step, _WINDOW_CELLS // len(self._members)), 100 * self._length_steps)
        parts = [JointCandidates.none(len(self._members), len(self._groups))]
        while start < end:
            window = start, min(start + steps * self._step, end)
            regions, backgrounds = self._proposer.regions(contig, window)
            start = end if window[1] == end else self._finished(regions, window)
            regions = self._allowed(contig, regions[:, regions[0] < start].clip(None, start))
            if regions.size:
                grid = SampleGrid(self._members, contig, regions, self._step, backgrounds)
                parts.append(measure(grid, self._solve(grid), self._groups))
        return JointCandidates.join(parts)

    def _allowed(self, contig: str, regions: Ints) -> Ints:
        """A hole that does not cut the coverage must still cut the peaks."""
        member = next(each for each in self._members if each.own_name(contig))
        genome = member.background.genome
        return parts_within(regions, genome.allowed(member.own_name(contig)))[0] if genome.mask.has_bridges else regions

    def _finished(self, regions: Ints, window: Span) -> int:
        """Where the next window starts."""
        limit = window[1] - self._proposer.reach
        done = int(regions[0, regions[1] > limit].min(initial=limit))
        # A region longer than half a window has to be cut.
        return limit if done < sum(window) // 2 else done

    def _solve(self, grid: SampleGrid) -> Ints:
        """Three rows: the first edge, the last edge and the summit's step of each candidate."""
        tables = grid.seen / self._clumping, grid.expected / self._clumping
        everyone = np.ones((grid.regions.shape[1], len(self._members)), dtype=bool)
        hills = self._hills(*tables, grid.regions, everyone, sample_penalty(len(self._members)))
        if self._is_broad:
            hills = _across_holes(hills, _LONGEST_HOLE // self._step)
        else:
            # Without the absent samples the penalty can be low, which resolves the slopes however many there are.
            hills = self._hills(*tables, hills.spans, hills.present, _LEAST_SAMPLE_PENALTY)
        if self._highest_valley == math.inf and hills.spans.size:
            hills = hills._replace(spans=self._without_slopes(grid, hills))
        return np.vstack([hills.spans, self._summits(grid, hills)])

    def _hills(self, seen: Floats, expected: Floats, regions: Ints, is_used: Bools, penalty: float) -> _Hills:
        """Those of the best intervals in each region, for the samples that it uses."""
        penalties = self._interval_penalty, penalty
        used = np.ascontiguousarray(is_used, dtype=np.uint8)
        starts, ends, owners = best_intervals(
            seen, expected, np.ascontiguousarray(regions), used, *penalties, _REGION_STEPS
        )
        counts, means = seen[ends] - seen[starts], expected[ends] - expected[starts]
        gains = counts * np.log(np.maximum(counts / means, 1)) - counts + means
        takes_part = is_used[owners] & (counts > means) & (gains > penalty)
        # Only the samples that take part somewhere speak, so that absent ones do not flatten the hills.
        present = _any_between(takes_part, *(np.searchsorted(owners, owners, side) for side in ("left", "right")))
        folds = 1 + np.sum((counts - means) * takes_part, axis=1) / np.sum(means * present, axis=1)
        # With the background between intervals that do not touch.
        is_apart = np.append(False, (starts[1:] > ends[:-1]) | (owners[1:] != owners[:-1]))[: len(starts)]
        slots = np.arange(len(starts)) + np.cumsum(is_apart)
        landscape = np.ones(len(slots) + is_apart.sum())
        landscape[slots] = folds
        found = find_hills(landscape, self._valley_share, self._highest_valley, self._edge_share, 1)
        firsts, lasts = np.searchsorted(slots, found)
        return _Hills(
            np.array([starts[firsts], ends[lasts - 1]]), _any_between(takes_part, firsts, lasts), owners[firsts]
        )

    def _without_slopes(self, grid: SampleGrid, hills: _Hills) -> Ints:
        """A site's coverage slopes for a fragment's length. It is cut at about half its height."""
        steps, sizes = spread_out(hills.spans), hills.spans[1] - hills.spans[0]
        excess = grid.seen[steps + 1] - grid.seen[steps] - (grid.expected[steps + 1] - grid.expected[steps])
        heights = np.sum(excess * np.repeat(hills.present, sizes, axis=0), axis=1)
        lasts = np.cumsum(sizes)
        firsts = lasts - sizes
        thresholds = _SLOPE_SHARE * np.add.reduceat(heights, firsts) / sizes
        return greatest_excess(np.arange(len(steps) + 1), heights, firsts, lasts, thresholds) + hills.spans[0] - firsts

    def _summits(self, grid: SampleGrid, hills: _Hills) -> Ints:
        """Each hill's fullest step, over half a fragment, in the samples that take part."""
        steps, sizes = spread_out(hills.spans), hills.spans[1] - hills.spans[0]
        if len(steps) == 0:
            return steps
        owners, reach = np.repeat(np.arange(len(sizes)), sizes), self._length_steps // 4
        low = np.maximum(steps - reach, hills.spans[0, owners])
        high = np.minimum(steps + reach + 1, hills.spans[1, owners])
        heights = np.sum((grid.seen[high] - grid.seen[low]) * hills.present[owners], axis=1)
        firsts = np.cumsum(sizes) - sizes
        tops = np.flatnonzero(heights == np.maximum.reduceat(heights, firsts)[owners])
        return steps[tops[np.searchsorted(tops, firsts)]]
