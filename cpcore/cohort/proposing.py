"""The regions in which joint peaks are looked for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import stop_if_cancelled
from cpcore.cohort._scanning import add_to_bins, high_places
from cpcore.cohort.grid import JointSample
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span, as_rows, merged_rows, spread_out

# In fragment lengths.
_SCANNED_WIDTHS, _FLANK = (1, 3, 9), 2
_BINS_PER_LENGTH = 3
# The square of the z-score that proposes a region, where one set of samples is scanned.
_PROPOSAL = 11


class RegionProposer:
    """Around each sample's own peaks, and wherever all samples or a group's are high together."""

    def __init__(self, members: Sequence[JointSample], groups: Sequence[Sequence[int]], step: int, length: int) -> None:
        """Regions start and end on multiples of `step` from the window's start. `length` is a fragment's."""
        self._members = members
        self._pools = [range(len(members)), *(group for group in groups if len(group) < len(members))]
        self._step = step
        self._bin = math.ceil(length / _BINS_PER_LENGTH)
        self._flank = _FLANK * length
        # A region that ends nearer than this to its window's end may go on.
        self.reach = (_SCANNED_WIDTHS[-1] + _FLANK + 1) * length

    def regions(self, contig: str, window: Span) -> tuple[Ints, list[Runs]]:
        """With each sample's background along the window."""
        start, end = window
        seen, expected = np.zeros((2, len(self._pools), math.ceil((end - start) / self._bin)))
        proposals, backgrounds = [as_rows([])], []
        for row, member in enumerate(self._members):
            stop_if_cancelled()
            runs, background = member.load(contig, start, end)
            backgrounds.append(background)
            for pool in (number for number, rows in enumerate(self._pools) if row in rows):
                for table, own in ((seen, runs), (expected, background)):
                    add_to_bins(own.edges, own.values, 1 / member.noise.area, start, self._bin, table[pool])
            peaks = member.own_peaks(contig)
            proposals.append(self._with_flanks(peaks[:, (peaks[1] > start) & (peaks[0] < end)]))
        for rows, own_seen, own_expected in zip(self._pools, seen, expected, strict=True):
            proposals += (self._with_flanks(start + spans) for spans in self._high(rows, own_seen, own_expected))
        low, high = (np.hstack(proposals) - start) / self._step
        on_grid = start + self._step * np.array([np.floor(low), np.ceil(high)], dtype=np.int64)
        return merged_rows(on_grid.clip(start, end)), backgrounds

    def _with_flanks(self, spans: Ints) -> Ints:
        flanks = np.maximum(self._flank, (spans[1] - spans[0]) // 10)
        return spans + np.array([-flanks, flanks])

    def _high(self, pool: Sequence[int], seen: Floats, expected: Floats) -> Iterator[Ints]:
        """For each width, spans in bases from the window's start."""
        members = [self._members[row] for row in pool]
        threshold = _PROPOSAL + 2 * math.log(len(self._pools))
        for bins in (factor * _BINS_PER_LENGTH for factor in _SCANNED_WIDTHS):
            bases = np.array([float(bins * self._bin)])
            overdispersion = np.mean([member.background.scatter(bases)[0] for member in members])
            ratio = np.mean([member.noise.clumping * member.noise.variance_ratio(bases) for member in members])
            firsts = high_places(seen, expected, bins, threshold * float(ratio), threshold * float(overdispersion))
            found = np.array([firsts, firsts + bins])
            yield self._bin * found
            # The wider scans would see the same peak from afar, and only widen its region.
            taken = spread_out(merged_rows(found))
            seen[taken] = np.minimum(seen[taken], expected[taken])
