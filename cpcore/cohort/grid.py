"""One stretch of all of a mark's samples, on a common grid."""

from collections.abc import Iterable, Sequence

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.base.running import stop_if_cancelled
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.genome.spans import PeakSet
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.tiling import tile_sums
from cpcore.peaks.counting import LOWEST_COVERAGE, FragmentCounts, count_fragments


class JointSample:
    """One sample of a joint analysis. `peaks` are its own, under its own contig names."""

    def __init__(self, background: Background, peaks: PeakSet, contigs: Iterable[str]) -> None:
        self.background = background
        self.noise = background.noise
        self._peaks = peaks
        self._names = match_names(contigs, background.genome.coverage.lengths)

    def own_name(self, contig: str) -> str:
        """Empty for a contig that the sample lacks."""
        return self._names.get(contig, "")

    def own_peaks(self, contig: str) -> Ints:
        return self._peaks.get(self.own_name(contig), np.empty((2, 0), dtype=np.int64))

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
