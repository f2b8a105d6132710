"""What the segmenters with a background model have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.labels.proposals import Reader
from cpcore.peaks.segmenting import Segmented, Segmenter, SolverSettings, Table
from cpcore.peaks.selection._summits import find_summits
from cpcore.peaks.solving import ChunkSolver

# Coverage is smoothed over this share of a fragment's length, each way, before its summits are read off.
_SMOOTHING = 0.5
# In square roots of fragments: about three standard deviations of the difference of two places.
_LEAST_DIP = 2.0
_CUT_WINDOW = 100


def _cut_sites(runs: Runs) -> Runs:
    """The coverage by windows around the ends of fragments, which are the steps of their own coverage."""
    ends = np.abs(np.diff(runs.values, prepend=0, append=0))
    edges = np.concatenate([runs.edges - _CUT_WINDOW // 2, runs.edges + _CUT_WINDOW // 2])
    order = np.argsort(edges, kind="stable")
    return Runs(edges[order], np.cumsum(np.concatenate([ends, -ends])[order])[:-1])


class ExposedSegmenter(Segmenter):
    """The background enters the loss as exposure. With `ends_mark_sites`, summits lie where fragments end."""

    def __init__(self, background: Background, settings: SolverSettings, ends_mark_sites: bool = False) -> None:
        super().__init__(background.territory, settings)
        self.background = background
        self._ends_mark_sites = ends_mark_sites

    def _exposed(self, contig: str, runs: Runs, expected: Runs) -> ChunkSolver:
        return self.solver(contig, runs, Runs(expected.edges, expected.values / self.background.level))

    def solvers(self, contig: str, start: int, end: int) -> Iterator[ChunkSolver]:
        return (self._exposed(contig, runs, expected) for runs, expected in self.background.around(contig, start, end))

    def _chunk(self, contig: str, runs: Runs, advance: Callable[[int], None]) -> Segmented:
        return self._analyse(contig, runs, self.background.under(contig, runs), advance)

    def _analyse(
        self, contig: str, runs: Runs, expected: Runs, advance: Callable[[int], None] | None = None
    ) -> Segmented:
        outcome = self._solve(contig, self._exposed(contig, runs, expected), self._reader(contig, expected), advance)
        segments = self._segment_table(contig, outcome.runs, outcome.solution.model.ends)
        peaks = self._peak_table(contig, runs, outcome)
        summits = peaks["summit"]
        if len(peaks):
            peaks["summit"], summits = self._summits(runs, peaks)
            peaks["local"], peaks["evidence"] = self._test(contig, runs, expected, peaks)
        return Segmented(peaks, segments, self._summit_table(contig, summits))

    def stretch(self, contig: str, start: int, end: int) -> Segmented:
        parts = self.background.around(contig, start, end)
        return Segmented.join([self._analyse(contig, runs, expected) for runs, expected in parts if runs.values.any()])

    @abstractmethod
    def _reader(self, contig: str, expected: Runs) -> Reader:
        """How peaks are read off the models of one chunk."""

    @abstractmethod
    def _test(self, contig: str, runs: Runs, expected: Runs, peaks: Table) -> tuple[Floats, Floats]:
        """The level to expect under each peak, and its -log10 p."""

    @staticmethod
    def _folds(segments: Table, expected: Runs) -> Floats:
        starts, ends = segments["start"], segments["end"]
        return segments["mean"] * (ends - starts) / expected.area(starts, ends)

    def _summits(self, runs: Runs, peaks: Table) -> tuple[Ints, Ints]:
        shot = self.background.shot
        # The variance of the coverage at one base, over its mean.
        noise = shot.clumping * shot.area / shot.length
        reach = _SMOOTHING * shot.length
        if self._ends_mark_sites:
            runs = _cut_sites(runs)
            # Both ends of a short fragment may lie in one window.
            noise *= 2
            reach = _SMOOTHING * _CUT_WINDOW
        starts, ends = peaks["start"].copy(), peaks["end"].copy()
        return find_summits(runs.edges, runs.values, starts, ends, int(reach), _LEAST_DIP * math.sqrt(noise))
