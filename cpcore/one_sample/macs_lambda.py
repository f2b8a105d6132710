"""MACS's local lambda. It enters fold_enrichment and the control's track, and no test."""

from collections.abc import Iterator

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs

_SMALL_WINDOW, _LARGE_WINDOW = 1000, 10_000
# Windows are centred on a grid of this step, and so many bases are held at a time.
_STEP, _STRETCH = 100, 2_000_000


class LocalLambda:
    """The largest of the genome's mean coverage and the control's: at a base, within 1 kb and within 10 kb.

    The control is scaled to the sample's total. Without one, the sample's own 10 kb count.
    """

    def __init__(self, coverage: Coverage, control: Coverage | None, is_local: bool) -> None:
        self.coverage = coverage
        self._source = control or coverage
        self._has_control = control is not None and is_local
        self._windows = [*[_SMALL_WINDOW] * self._has_control, *[_LARGE_WINDOW] * is_local]
        self._scale = coverage.facts.area / max(self._source.facts.area, 1)
        self._twins = match_names(coverage.covered, self._source.lengths)
        bases = sum(end - start for start, end in map(coverage.span, coverage.covered))
        self._mean = max(coverage.facts.area, 1) / max(bases, 1)

    def _around(self, contig: str, start: int, end: int) -> Runs:
        return self._source.runs(self._twins.get(contig, ""), start - _LARGE_WINDOW, end + _LARGE_WINDOW)

    def _levels(self, source: Runs, positions: Ints) -> Floats:
        levels = source.at(positions) if self._has_control else np.zeros(len(positions))
        centres = positions // _STEP * _STEP + _STEP // 2
        for width in self._windows if len(source) else ():
            levels = np.maximum(levels, source.area(centres - width // 2, centres + width // 2) / width)
        # Rounded, so that neighbours in the track merge.
        return np.maximum(np.round(self._scale * levels, 3), self._mean)

    def pile_up_and_fold(self, contig: str, positions: Ints) -> tuple[Floats, Floats]:
        """At sorted positions. As in MACS, one fragment is added to both sides of the fold."""
        heights, levels = [], []
        for own in np.split(positions, np.flatnonzero(np.diff(positions // _STRETCH)) + 1):
            start, end = int(own[0]), int(own[-1]) + 1
            heights.append(self.coverage.runs(contig, start, end).at(own))
            levels.append(self._levels(self._around(contig, start, end), own))
        pile_up = np.concatenate(heights)
        return pile_up, (pile_up + 1) / (np.concatenate(levels) + 1)

    def parts(self, contig: str) -> Iterator[Runs]:
        """From 0 to the sample's last covered base."""
        last = self.coverage.span(contig)[1]
        for start in range(0, last, _STRETCH):
            end = min(start + _STRETCH, last)
            source = self._around(contig, start, end)
            edges = np.append(np.arange(start, end, _STEP), end)
            if self._has_control:
                edges = np.sort(np.append(edges, source.edges[(source.edges > start) & (source.edges < end)]))
            yield Runs.tidy(edges, self._levels(source, edges[:-1]))
