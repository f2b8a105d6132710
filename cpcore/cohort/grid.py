"""Some regions of all of a mark's samples, on a common grid."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import stop_if_cancelled
from cpcore.genome.names import match_names
from cpcore.genome.runs import Runs
from cpcore.genome.spans import spread_out
from cpcore.genome.summing import area_before
from cpcore.peaks.background.model import Background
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
        parts = list(self.background.around(self.own_name(contig), start, end))
        expected = Runs.end_to_end([own for _, own in parts], start, end, self.background.level)
        lowest = LOWEST_COVERAGE * self.noise.area / self.noise.length
        return _joined([runs for runs, _ in parts], start, end), Runs(
            expected.edges, np.maximum(expected.values, lowest)
        )

    def coverage(self, contig: str, start: int, end: int) -> Runs:
        return _joined(list(self.background.genome.chunks(self.own_name(contig), start, end)), start, end)


def _joined(chunks: list[Runs], start: int, end: int) -> Runs:
    """A chunk's empty margin may reach over its neighbour."""
    if len(chunks) == 1:
        return chunks[0]
    covered = (
        chunk.rows(int(chunk.values[0] == 0), len(chunk) - int(chunk.values[-1] == 0))
        for chunk in chunks
        if chunk.values.any()
    )
    return Runs.end_to_end(list(covered), start, end, 0)


class SampleGrid:
    """`seen` and `expected` are cumulative fragments: a row for each of `edges`, a column for each sample.

    `regions` are rows of first and last edge.
    """

    def __init__(
        self, members: Sequence[JointSample], contig: str, regions: Ints, step: int, backgrounds: Sequence[Runs]
    ) -> None:
        """The regions are given in bases."""
        self.members = members
        self.contig = contig
        sizes = 1 - (regions[0] - regions[1]) // step
        steps = spread_out(np.array([0 * sizes, sizes]))
        self.edges = np.minimum(np.repeat(regions[0], sizes) + step * steps, np.repeat(regions[1], sizes))
        self.regions = np.array([np.cumsum(sizes) - sizes, np.cumsum(sizes) - 1])
        self.seen, self.expected = np.empty((2, len(self.edges), len(members)))
        self._backgrounds = backgrounds
        for column, (member, background) in enumerate(zip(members, backgrounds, strict=True)):
            stop_if_cancelled()
            runs = member.coverage(contig, int(self.edges[0]), int(self.edges[-1]))
            for table, own in ((self.seen, runs), (self.expected, background)):
                table[:, column] = area_before(own.edges, own.values, self.edges) / member.noise.area

    def counts(self, spans: Ints) -> FragmentCounts:
        """A row for each sample. The spans start and end on edges."""
        rows, widths = [], np.diff(self.edges)
        for member, seen, expected in zip(self.members, self.seen.T, self._backgrounds, strict=True):
            coverage = Runs(self.edges, np.diff(seen) * member.noise.area / widths)
            rows.append(count_fragments(member.background, member.own_name(self.contig), coverage, expected, spans))
        return FragmentCounts.stacked(rows)
