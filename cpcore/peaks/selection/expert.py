"""Peaks at the penalty that experts' labels taught."""

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.genome.spans import as_rows, merge
from cpcore.peaks.background.model import Background
from cpcore.peaks.labels.proposals import PeakProposer, ProposedPeaks, by_rule
from cpcore.peaks.scoring import Scores, poisson_tail, q_values_by_base
from cpcore.peaks.segmenting import Segmented, SolverSettings, Table
from cpcore.peaks.selection.exposed import ExposedSegmenter
from cpcore.peaks.solving import Solution

# Without labels to say otherwise, a stretch this far above the background belongs to a domain.
# Experts label many stretches of H3K36me3 at twice the background as without peaks.
DOMAIN_FOLD = 3.0
_PLAINLY_HIGH = 6.0
# Fewer fragments than this can lie that high by chance, at the end of a chunk or beside a peak.
_FEWEST_FRAGMENTS = 20


class ExpertSegmenter(ExposedSegmenter):
    """With `domain_fold`, a segment that high is enriched even where it lies between two higher ones."""

    def __init__(
        self,
        background: Background,
        settings: SolverSettings,
        ends_mark_sites: bool = False,
        domain_fold: float | None = None,
        is_taught: bool = False,
    ) -> None:
        super().__init__(background, settings, ends_mark_sites)
        self._domain_fold = domain_fold
        # Two standard deviations keep the background's scatter from passing as signal, unless labels have seen to that.
        self._margin = 0 if is_taught else 2

    def _reader(self, contig: str, expected: Runs) -> PeakProposer:
        def propose(runs: Runs, solution: Solution) -> ProposedPeaks:
            proposal = by_rule(runs, solution)
            if not self._domain_fold or not runs.values.any():
                return proposal
            segments = self._segment_table(contig, runs, solution.model.ends)
            return proposal._replace(by_height=self._domains(segments, expected, self._domain_fold))

        return PeakProposer(propose, self.settings.family.peak_rule)

    def _domains(self, segments: Table, expected: Runs, least_fold: float) -> Ints:
        areas = segments["mean"] * (segments["end"] - segments["start"])
        folds = self._folds(segments, expected)
        beside = np.maximum(np.append(1, folds[:-1]), np.append(folds[1:], 1))
        # Beside a very high domain, a segment has to be nearer to it than to the background, in ratios.
        is_high = folds >= np.maximum(np.minimum(np.sqrt(beside), _PLAINLY_HIGH), least_fold)
        high = segments[is_high & (areas >= _FEWEST_FRAGMENTS * self.background.noise.area)]
        return as_rows(merge(high[["start", "end"]].tolist()))

    def _test(self, contig: str, runs: Runs, expected: Runs, peaks: Table) -> tuple[Floats, Floats]:
        starts, ends = peaks["start"], peaks["end"]
        levels, overdispersion = self.background.expect(contig, starts, ends, expected)
        cautious = levels * (1 + self._margin * np.sqrt(overdispersion))
        per_level = (ends - starts) / self.background.noise.area
        return levels, poisson_tail(peaks["mean"] * per_level, cautious * per_level)

    def score(self, found: Segmented) -> Scores:
        peaks = found.peaks
        minus_log10_q = q_values_by_base(peaks["evidence"], peaks["end"] - peaks["start"], self.background.fit.bases)
        return Scores(peaks["mean"] / peaks["local"], peaks["evidence"], minus_log10_q)
