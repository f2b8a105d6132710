"""Peaks by error rate: every hill at a low penalty is a candidate, and a test that allows for that decides."""

import math
from collections.abc import Callable

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.noise import negative_binomial_tail
from cpcore.peaks.labels.proposals import PeakProposer, ProposedPeaks
from cpcore.peaks.long_chunks import Chunk
from cpcore.peaks.scoring import Scores, scan_q_values
from cpcore.peaks.segmenting import PEAK, SUMMIT, Segmented, SolverSettings, Table
from cpcore.peaks.selection.exposed import ExposedSegmenter
from cpcore.peaks.selection.hills import find_hills
from cpcore.peaks.solving import Solution

# In fragments, for each change. Any site that the test could pass gains more than two of them.
CANDIDATE_PENALTIES = {"sharp": 2.5, "broad": 6.0}
# See `find_hills`.
_VALLEY_SHARE, _EDGE_SHARE, _LOWEST_EDGE = 0.5, 0.35, 2.0
# In fragments over one base. In a nearly empty background, copies and lone mappable spots still pile up a few.
LOWEST_COVERAGE = 0.1
_SMALL_CHUNK = 20


class SiteSegmenter(ExposedSegmenter):
    """Any deep valley parts two peaks. With `domain_fold`, as between nucleosomes, only one below that fold does."""

    def __init__(
        self,
        background: Background,
        settings: SolverSettings,
        ends_mark_sites: bool = False,
        domain_fold: float | None = None,
    ) -> None:
        super().__init__(background, settings, ends_mark_sites)
        self._highest_valley = domain_fold or math.inf
        self._lowest = LOWEST_COVERAGE * background.noise.area / background.noise.length

    def _chunk(self, contig: str, chunk: Chunk, advance: Callable[[int], None], threads: int = 1) -> Segmented:
        if not isinstance(chunk, Runs) or len(chunk) > _SMALL_CHUNK or self._is_high(chunk) or self.labels_on(contig):
            return super()._chunk(contig, chunk, advance, threads)
        # Nothing here could pass the test. A draft genome has tens of thousands of such scaffolds.
        segments = self._segment_table(contig, chunk, np.array([len(chunk)]))
        return Segmented(np.zeros(0, PEAK), segments, np.zeros(0, SUMMIT))

    def _is_high(self, runs: Runs) -> bool:
        per_fragment = self.background.noise.area / self.background.noise.length
        usual = self.background.level / per_fragment
        return runs.values.max() / per_fragment >= usual + 3 * math.sqrt(usual) + 2

    def _reader(self, contig: str, expected: Runs) -> PeakProposer:
        floor = Runs(expected.edges, np.maximum(expected.values, self._lowest))

        def propose(runs: Runs, solution: Solution) -> ProposedPeaks:
            nothing = np.empty((2, 0), dtype=np.int64)
            if not runs.values.any():
                return ProposedPeaks(nothing, nothing)
            segments = self._segment_table(contig, runs, solution.model.ends)
            folds = self._folds(segments, floor)
            first, last = find_hills(folds, _VALLEY_SHARE, self._highest_valley, _EDGE_SHARE, _LOWEST_EDGE)
            return ProposedPeaks(nothing, np.array([segments["start"][first], segments["end"][last - 1]]))

        return PeakProposer(propose, "maxjump", is_tested=True)

    def _test(self, contig: str, runs: Runs, expected: Runs, peaks: Table) -> tuple[Floats, Floats]:
        starts, ends = peaks["start"], peaks["end"]
        levels, overdispersion = self.background.expect(contig, starts, ends, expected)
        evidence = self._evidence(runs, starts, ends, levels, overdispersion)
        if self._highest_valley < math.inf:
            return levels, evidence
        # A site's fragments lie around its summit. A low, wide hump is more often open chromatin.
        reach = round(self.background.noise.length)
        core = np.maximum(starts, peaks["summit"] - reach), np.minimum(ends, peaks["summit"] + reach)
        return levels, (evidence + self._evidence(runs, *core, levels, overdispersion)) / 2

    def _evidence(self, runs: Runs, starts: Ints, ends: Ints, levels: Floats, overdispersion: Floats) -> Floats:
        noise = self.background.noise
        # In this unit, a count's sampling variance equals its mean.
        unit = noise.area * noise.variance_ratio(ends - starts)
        expected = np.maximum(levels, self._lowest) * (ends - starts) / unit
        # As a dispersion, copies of fragments get the long tail that they have.
        return negative_binomial_tail(
            runs.area(starts, ends) / unit, expected, overdispersion + (noise.clumping - 1) / expected
        )

    def score(self, found: Segmented) -> Scores:
        evidence = found.peaks["evidence"]
        minus_log10_q = scan_q_values(evidence, self.background.fit.bases / self.background.noise.length)
        return Scores(found.peaks["mean"] / found.peaks["local"], evidence, minus_log10_q)
