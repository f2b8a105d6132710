"""The rule and the test for peaks by error rate: every hill at a low penalty is a candidate, and the test decides."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.counting import LOWEST_COVERAGE, FragmentCounts, count_fragments, fragments_in
from cpcore.peaks.labels.proposals import PeakProposer, ProposedPeaks
from cpcore.peaks.parts.by_penalty import segment_folds
from cpcore.peaks.parts.hills import find_hills
from cpcore.peaks.parts.interfaces import LoadedChunk
from cpcore.peaks.parts.q_values import scan_q_values
from cpcore.peaks.parts.summits import SummitFinder
from cpcore.peaks.solving import Solution
from cpcore.peaks.tables import Table, bounds, segment_table

# In fragments, for each change. Any site that the test could pass gains more than two of them.
CANDIDATE_PENALTIES = {"sharp": 2.5, "broad": 6.0}
# See `find_hills`.
_VALLEY_SHARE, _EDGE_SHARE, _LOWEST_EDGE = 0.5, 0.35, 2.0
_SMALL_CHUNK = 20
# As -log10 p. No q-value worth trying passes a candidate under it.
_NOISE = 3.0


@dataclass(frozen=True)
class HillRule:
    """Any deep valley parts two peaks. With `domain_fold`, as between nucleosomes, only one below that fold does."""

    background: Background
    domain_fold: float | None
    summits: SummitFinder

    def is_barren(self, runs: Runs) -> bool:
        """A draft genome has tens of thousands of scaffolds on which nothing could pass the test."""
        per_fragment = self.background.noise.area / self.background.noise.length
        usual = self.background.level / per_fragment
        return len(runs) <= _SMALL_CHUNK and runs.values.max() / per_fragment < usual + 3 * math.sqrt(usual) + 2

    def proposer(self, loaded: LoadedChunk) -> PeakProposer:
        lowest = LOWEST_COVERAGE * self.background.noise.area / self.background.noise.length
        floor = Runs(loaded.expected.edges, np.maximum(loaded.expected.values, lowest))

        def propose(runs: Runs, solution: Solution) -> ProposedPeaks:
            nothing = np.empty((2, 0), dtype=np.int64)
            if not runs.values.any():
                return ProposedPeaks(nothing, nothing)
            segments = segment_table(runs, solution.model.ends)
            folds = segment_folds(segments, floor)
            first, last = find_hills(folds, _VALLEY_SHARE, self.domain_fold or math.inf, _EDGE_SHARE, _LOWEST_EDGE)
            return ProposedPeaks(nothing, np.array([segments["start"][first], segments["end"][last - 1]]))

        return PeakProposer(propose, "maxjump", is_tested=True)


@dataclass
class ScanTest:
    """Allows for fitting each candidate's place and width. With `are_sites`, the summit's fragments count more."""

    background: Background
    are_sites: bool
    decides: bool = True

    def measure(self, loaded: LoadedChunk, runs: Runs, candidates: Table, rows: slice) -> None:
        own, noise = candidates[rows], self.background.noise
        spans = bounds(own)
        counts = count_fragments(self.background, loaded.contig, runs, loaded.expected, spans)
        own["expected"] = counts.expected * noise.area / (spans[1] - spans[0])
        own["fold"] = counts.fold
        own["minus_log10_p"] = self._evidence(counts, spans)
        if not self.are_sites:
            return
        # A site's fragments lie around its summit. A low, wide hump is more often open chromatin.
        reach = round(noise.length)
        core = np.array([own["summit"] - reach, own["summit"] + reach]).clip(*spans)
        in_core = replace(
            counts,
            seen=fragments_in(runs.area(*core), noise.area),
            expected=fragments_in(own["expected"] * (core[1] - core[0]), noise.area),
            variance_ratio=noise.variance_ratio(core[1] - core[0]),
        )
        own["minus_log10_p"] = (own["minus_log10_p"] + self._evidence(in_core, core)) / 2

    def _evidence(self, counts: FragmentCounts, spans: Ints) -> Floats:
        least = LOWEST_COVERAGE * (spans[1] - spans[0]) / self.background.noise.length
        return counts.expecting_at_least(least).minus_log10_p()

    def rank(self, candidates: Table, segments: Table) -> None:
        fragment_lengths = self.background.fit.bases / self.background.noise.length
        candidates["minus_log10_q"] = scan_q_values(candidates["minus_log10_p"], fragment_lengths)
        candidates["is_noise"] = candidates["minus_log10_p"] < _NOISE
