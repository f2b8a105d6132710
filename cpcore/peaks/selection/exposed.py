"""What the segmenters with a background model have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.running import in_threads
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.labels.proposals import PeakProposer
from cpcore.peaks.long_chunks import Chunk, LongChunk, by_window
from cpcore.peaks.segmenting import Segmented, Segmenter, SolverSettings, Table
from cpcore.peaks.selection._summits import find_summits
from cpcore.peaks.solving import ChunkSolver

# Coverage is smoothed over this share of a fragment's length, each way, before its summits are read off.
_SMOOTHING = 0.5
# In square roots of fragments: about three standard deviations of the difference of two places.
_LEAST_DIP = 2.0
_CUT_WINDOW = 100
# Summits are smoothed from further than a peak reaches: by this, a fragment, and a little more in a wide one.
_MARGIN = 1000


def _cut_sites(runs: Runs) -> Runs:
    """The coverage by windows around the ends of fragments, which are the steps of their own coverage."""
    ends = np.abs(np.diff(runs.values, prepend=0, append=0))
    edges = np.concatenate([runs.edges - _CUT_WINDOW // 2, runs.edges + _CUT_WINDOW // 2])
    order = np.argsort(edges, kind="stable")
    return Runs(edges[order], np.cumsum(np.concatenate([ends, -ends])[order])[:-1])


class ExposedSegmenter(Segmenter):
    """The background enters the loss as exposure. With `ends_mark_sites`, summits lie where fragments end."""

    def __init__(self, background: Background, settings: SolverSettings, ends_mark_sites: bool = False) -> None:
        super().__init__(background.genome, settings)
        self.background = background
        self._ends_mark_sites = ends_mark_sites

    def _exposure(self, expected: Runs) -> Runs:
        return Runs(expected.edges, expected.values / self.background.level)

    def solvers(self, contig: str, start: int, end: int) -> Iterator[ChunkSolver]:
        parts = self.background.around(contig, start, end)
        return (self.solver(contig, runs, self._exposure(expected)) for runs, expected in parts)

    def _chunk(self, contig: str, chunk: Chunk, advance: Callable[[int], None], threads: int = 1) -> Segmented:
        return self._analyse(contig, chunk, self.background.under(contig, chunk, threads), advance, threads)

    def _analyse(
        self, contig: str, chunk: Chunk, expected: Runs, advance: Callable[[int], None] | None = None, threads: int = 1
    ) -> Segmented:
        outcome = self._solve(contig, chunk, self._exposure(expected), self._reader(contig, expected), advance, threads)
        segments = self._segment_table(contig, outcome.runs, outcome.solution.model.ends)
        peaks = self._peak_table(contig, outcome)

        def measure(rows: slice) -> Ints:
            own, runs = peaks[rows], outcome.runs
            if isinstance(chunk, LongChunk):
                margin = _MARGIN + round(self.background.noise.length) + int((own["end"] - own["start"]).max()) // 1000
                runs = chunk.clip(int(own["start"][0]) - margin, int(own["end"][-1]) + margin)
            own["summit"], summits = self._summits(runs, own)
            own["local"], own["evidence"] = self._test(contig, runs, expected, own)
            return summits

        summits = in_threads(measure, list(by_window(chunk, peaks["start"])), threads)
        return Segmented(peaks, segments, self._summit_table(contig, np.concatenate([peaks["summit"][:0], *summits])))

    def stretch(self, contig: str, start: int, end: int) -> Segmented:
        parts = self.background.around(contig, start, end)
        return Segmented.join([self._analyse(contig, runs, expected) for runs, expected in parts if runs.values.any()])

    @abstractmethod
    def _reader(self, contig: str, expected: Runs) -> PeakProposer:
        """How peaks are read off the models of one chunk."""

    @abstractmethod
    def _test(self, contig: str, runs: Runs, expected: Runs, peaks: Table) -> tuple[Floats, Floats]:
        """The level to expect under each peak, and its -log10 p."""

    @staticmethod
    def _folds(segments: Table, expected: Runs) -> Floats:
        starts, ends = segments["start"], segments["end"]
        return segments["mean"] * (ends - starts) / expected.area(starts, ends)

    def _summits(self, runs: Runs, peaks: Table) -> tuple[Ints, Ints]:
        shot = self.background.noise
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
