"""A 95% interval for each peak's start and end, from the posterior of a single change in a stretch around it.

Neighbouring bases share their reads, so a posterior on coverage counts every fragment hundreds of
times and is far too narrow; the ramp that fragments make of a step also biases it outwards. Both go
away by counting fragments at their centres. Coverage still shows those: it steps up half a fragment
before each centre, and down half a fragment after it.
"""

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.runs import Runs
from cpcore.space.single_change import rise_posteriors

LEVEL = 0.95
_BINS = 160
# A stretch reaches about this many of the peak's fragments each way, and at least two fragment lengths.
_FRAGMENTS_IN_REACH = 120
# In fragment lengths: how far a centre may be off, because fragments differ in length or the track is binned.
_CENTRE_ERROR, _BINNED_ERROR = 0.05, 0.5
_BATCH = 1000


class _FragmentCentres:
    """The number of fragment centres before any position."""

    def __init__(self, runs: Runs, fragment_length: float, has_steps: bool) -> None:
        self._runs, self._length, self._has_steps = runs, fragment_length, has_steps
        # Rises and falls together: each fragment makes one of each.
        self._moves = np.append(0, np.cumsum(np.abs(np.diff(runs.values, prepend=0, append=0))))
        self._levels = np.concatenate([[0], runs.values, [0]])

    def before(self, positions: Floats) -> Floats:
        if not self._has_steps:
            return self._runs.area(0, positions) / self._length
        half = self._length / 2
        early, late = (
            self._runs.edges.searchsorted(np.ceil(positions + shift).astype(np.int64)) for shift in (-half, half)
        )
        rises, falls = self._moves[early] + self._levels[early], self._moves[late] - self._levels[late]
        return (rises + falls) / 4


def _quantiles(centres: _FragmentCentres, outside: Floats, inside: Floats) -> Floats:
    """Three rows: the posterior's outer limit, median and inner limit, for a rise from `outside` to `inside`."""
    grid = outside[:, None] + (inside - outside)[:, None] * np.linspace(0, 1, _BINS + 1)
    chances = rise_posteriors(np.abs(np.diff(centres.before(grid))))
    below, rows, shares = np.cumsum(chances, axis=1), np.arange(len(grid)), []
    for level in ((1 - LEVEL) / 2, 0.5, (1 + LEVEL) / 2):
        # Each border between bins holds its chance spread over one bin's width.
        border = np.argmax(below >= level, axis=1)
        shares.append((border + 1.5 - (below[rows, border] - level) / chances[rows, border]) / _BINS)
    return outside + (inside - outside) * np.array(shares)


def boundary_intervals(coverage: Coverage, contig: str, peaks: Ints) -> Ints:
    """[peak, start or end, low or high], for sorted peaks given as two rows. Both limits belong to the interval."""
    has_steps = not coverage.facts.judged_by_noise
    area = coverage.facts.fragment_area
    # For a binned track the area of a fragment is in the track's units, and says nothing of its length.
    length = area if has_steps else max(200, *(file.bin_width or 1 for file in coverage.facts.files))
    runs = coverage.runs(contig)
    starts, ends = peaks
    centres = _FragmentCentres(runs, area, has_steps)
    reach = _FRAGMENTS_IN_REACH * area * (ends - starts) / np.maximum(runs.area(starts, ends), 1)
    reach = np.maximum(reach, 2 * length)
    gaps = np.concatenate([[np.inf], starts[1:] - ends[:-1], [np.inf]])
    inward = np.minimum(reach, (ends - starts) / 2)
    slack = (_CENTRE_ERROR if has_steps else _BINNED_ERROR) * length
    intervals = np.empty((len(starts), 2, 2))
    for side, (called, gap, sign) in enumerate(((starts, gaps[:-1], 1), (ends, gaps[1:], -1))):
        outside, inside = called - sign * np.minimum(reach, gap / 2), called + sign * inward
        for first in range(0, len(called), _BATCH):
            part = slice(first, first + _BATCH)
            low, middle, high = np.sort(_quantiles(centres, outside[part], inside[part]), axis=0)
            intervals[part, side, 0] = np.floor(middle - np.hypot(middle - low, slack))
            intervals[part, side, 1] = np.ceil(middle + np.hypot(high - middle, slack))
    return np.clip(intervals, 0, (coverage.lengths[contig] or runs.end) - 1).astype(np.int64)
