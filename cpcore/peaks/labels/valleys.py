"""A model's changes, cut at its valleys. No peak reaches across a valley, so each side can be read alone."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION, Span
from cpcore.peaks.labels.label import Label
from cpcore.solvers import Segmentation
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.marking import mark_peaks

# Means that differ by less than this share are equal but for rounding.
_ROUNDING = 1e-12


class Valleys:
    """A valley is a segment with a fall before it and a rise after it. All positions are in bases."""

    def __init__(self, runs: Runs, model: Segmentation) -> None:
        self._positions = runs.edges[model.ends[:-1]]
        self._steps = np.diff(model.means)
        self._steps[np.abs(self._steps) <= _ROUNDING * np.abs(model.means[1:])] = 0
        falls = np.flatnonzero((self._steps[:-1] < 0) & (self._steps[1:] > 0))
        self._starts: list[int] = [-MAX_POSITION, *self._positions[falls].tolist()]
        self._ends: list[int] = [-MAX_POSITION, *self._positions[falls + 1].tolist(), 2 * MAX_POSITION]

    def hills_of(self, label: Label) -> Span:
        """From the end of the valley before a label to that of the first one that it does not reach past."""
        before = bisect_right(self._ends, label.start) - 1
        after = bisect_left(self._ends, label.end + (label.annotation == "peakEnd"))
        return self._ends[before], self._ends[after]

    def around(self, label: Label, reach: int) -> Span:
        """From the fall into the `reach`-th valley before a label to just after the rise out of the one after it."""
        before = max(bisect_left(self._starts, label.start) - reach, 0)
        after = min(bisect_right(self._ends, label.end) + reach - 1, len(self._ends) - 1)
        return self._starts[before], self._ends[after] + 1

    def marked(self, hills: Span, demands: Sequence[Demand], rule: str) -> list[Span] | None:
        """The peaks of some hills, read so as to satisfy their labels; None if they cannot be."""
        first, last = self._positions.searchsorted(hills)
        positions, steps = self._positions[first:last].tolist(), self._steps[first:last].tolist()
        return mark_peaks(positions, steps, demands, rule, is_last=hills[1] == self._ends[-1])
