"""The rule and the test for peaks that pay a high penalty, as experts' labels taught it."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.genome.spans import as_rows, merge
from cpcore.peaks.background.model import Background
from cpcore.peaks.counting import FragmentCounts, count_fragments
from cpcore.peaks.labels.proposals import PeakProposer, ProposedPeaks, by_rule
from cpcore.peaks.parts.interfaces import LoadedChunk
from cpcore.peaks.parts.q_values import q_values_by_base
from cpcore.peaks.parts.summits import SummitFinder
from cpcore.peaks.solving import Solution
from cpcore.peaks.tables import Table, bounds, segment_table

# Without labels to say otherwise, a stretch this far above the background belongs to a domain.
# Experts label many stretches of H3K36me3 at twice the background as without peaks.
DOMAIN_FOLD = 3.0
_PLAINLY_HIGH = 6.0
# Fewer fragments than this can lie that high by chance, at the end of a chunk or beside a peak.
_FEWEST_FRAGMENTS = 20


def segment_folds(segments: Table, expected: Runs) -> Floats:
    starts, ends = bounds(segments)
    return segments["mean"] * (ends - starts) / expected.area(starts, ends)


@dataclass(frozen=True)
class RiseAndFallRule:
    """The family's peak rule. With `domain_fold`, a segment that high counts even between two higher ones."""

    peak_rule: str
    domain_fold: float | None
    summits: SummitFinder

    def is_barren(self, runs: Runs) -> bool:
        return False

    def proposer(self, loaded: LoadedChunk, threads: int) -> PeakProposer:
        def propose(runs: Runs, solution: Solution) -> ProposedPeaks:
            proposal = by_rule(runs, solution)
            if not self.domain_fold or not runs.values.any():
                return proposal
            segments = segment_table(runs, solution.model.ends)
            return proposal._replace(by_height=self._domains(segments, loaded.expected, self.domain_fold))

        return PeakProposer(propose, self.peak_rule)

    def _domains(self, segments: Table, expected: Runs, least_fold: float) -> Ints:
        areas = segments["mean"] * (segments["end"] - segments["start"])
        folds = segment_folds(segments, expected)
        beside = np.maximum(np.append(1, folds[:-1]), np.append(folds[1:], 1))
        # Beside a very high domain, a segment has to be nearer to it than to the background, in ratios.
        is_high = folds >= np.maximum(np.minimum(np.sqrt(beside), _PLAINLY_HIGH), least_fold)
        high = segments[is_high & (areas >= _FEWEST_FRAGMENTS * self.summits.noise.area)]
        return as_rows(merge(high[["start", "end"]].tolist()))


@dataclass
class PoissonRanking:
    """Ranks and filters what a penalty chose. Its q-values are no error rates."""

    background: Background
    is_taught: bool
    decides: bool = False

    def measure(self, loaded: LoadedChunk, runs: Runs, candidates: Table, rows: slice) -> None:
        own = candidates[rows]
        counts = count_fragments(self.background, loaded.contig, runs, loaded.expected, bounds(own))
        # Two standard deviations keep the background's scatter from passing as signal, unless labels have seen to that.
        margin = 0 if self.is_taught else 2
        cautious = counts.expected * (1 + margin * np.sqrt(counts.overdispersion))
        own["expected"] = counts.expected * self.background.noise.area / (own["end"] - own["start"])
        own["fold"] = counts.fold
        own["minus_log10_p"] = FragmentCounts.poisson(counts.seen, cautious).minus_log10_p()

    def rank(self, candidates: Table, segments: Table) -> None:
        widths = candidates["end"] - candidates["start"]
        candidates["minus_log10_q"] = q_values_by_base(candidates["minus_log10_p"], widths, self.background.fit.bases)
