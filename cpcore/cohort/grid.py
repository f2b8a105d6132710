"""One stretch of all of a mark's samples, on a common grid."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import stop_if_cancelled
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.tiling import tile_sums
from cpcore.peaks.counting import LOWEST_COVERAGE, FragmentCounts, count_fragments
from cpcore.peaks.tables import Table, bounds, of_contig


class JointSample:
    """One sample of a joint analysis. `peaks` are the rows of its own, from its scored table."""

    def __init__(self, background: Background, peaks: Table, contigs: Iterable[str]) -> None:
        self.background = background
        self.noise = background.noise
        self._peaks = peaks
        self._names = match_names(contigs, background.genome.coverage.lengths)

    def own_name(self, contig: str) -> str:
        """Empty for a contig that the sample lacks."""
        return self._names.get(contig, "")

    def own_peaks(self, contig: str) -> Ints:
        return bounds(self._on(contig))

    def own_log_odds(self, contig: str, spans: Ints) -> Floats:
        """For each span, log10 of the best odds that a peak of the sample there is true; 0 if they are below even."""
        peaks = self._on(contig)
        sureness = np.maximum(peaks["sureness"], math.log10(2))
        odds = np.append(sureness + np.log10(1 - 10**-sureness), 0)
        first = np.searchsorted(peaks["end"], spans[0], side="right")
        last = np.searchsorted(peaks["start"], spans[1])
        best = np.maximum.reduceat(odds, np.column_stack([first, last]).ravel())[::2]
        return np.where(last > first, best, 0)

    def _on(self, contig: str) -> Table:
        return of_contig(self._peaks, self.background.genome.numbers.get(self.own_name(contig), -1))

    def load(self, contig: str, start: int, end: int) -> tuple[Runs, Runs]:
        """Its coverage, and the one to expect. Outside its chunks these are zero and the usual background."""
        level = self.background.level
        parts = list(self.background.around(self.own_name(contig), start, end))
        usual = Runs(np.array([start, end]), np.array([level]))
        expected = Runs.sum([usual, *(Runs(own.edges, own.values - level) for _, own in parts)])
        lowest = LOWEST_COVERAGE * self.noise.area / self.noise.length
        return Runs.sum([runs for runs, _ in parts]), Runs(expected.edges, np.maximum(expected.values, lowest))


class SampleGrid:
    """`seen` and `expected` are cumulative fragments: a row for each sample, a column for each of `edges`."""

    def __init__(self, members: Sequence[JointSample], contig: str, edges: Ints) -> None:
        self.members = members
        self.contig = contig
        self.edges = edges
        self.seen = np.zeros((len(members), len(edges)))
        self.expected = np.zeros((len(members), len(edges)))
        self._backgrounds: list[Runs] = []
        for row, member in enumerate(members):
            stop_if_cancelled()
            runs, background = member.load(contig, int(edges[0]), int(edges[-1]))
            self._backgrounds.append(background)
            for table, own in ((self.seen, runs), (self.expected, background)):
                np.cumsum(tile_sums(own.edges, own.values, edges)[0] / member.noise.area, out=table[row, 1:])

    def counts(self, spans: Ints) -> FragmentCounts:
        """A row for each sample. The spans start and end on edges."""
        rows = []
        for member, seen, expected in zip(self.members, self.seen, self._backgrounds, strict=True):
            coverage = Runs(self.edges, np.diff(seen) * member.noise.area / np.diff(self.edges))
            rows.append(count_fragments(member.background, member.own_name(self.contig), coverage, expected, spans))
        return FragmentCounts.stacked(rows)
