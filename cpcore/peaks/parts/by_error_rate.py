"""The rule and the test for peaks by error rate. The solver proposes at a low penalty, and the level model decides."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.genome.runs import Runs
from cpcore.genome.spans import Span, merged_rows, overlaps
from cpcore.peaks.counting import LOWEST_COVERAGE, count_fragments
from cpcore.peaks.labels.proposals import NeededDetail, PeakProposer, ProposedPeaks
from cpcore.peaks.levels.model import LevelModel
from cpcore.peaks.long_chunks import by_window
from cpcore.peaks.parts.by_penalty import segment_folds
from cpcore.peaks.parts.excess import greatest_excess
from cpcore.peaks.parts.hills import find_hills
from cpcore.peaks.parts.interfaces import LoadedChunk
from cpcore.peaks.parts.q_values import posterior_scores
from cpcore.peaks.parts.summits import SummitFinder
from cpcore.peaks.solving import Solution
from cpcore.peaks.tables import Table, bounds, segment_table

# In fragments, for each change. Any site that the test could pass gains more than two of them.
CANDIDATE_PENALTY = 2.5
# See `find_hills`.
_VALLEY_SHARE, _EDGE_SHARE, _LOWEST_EDGE = 0.5, 0.35, 2.0
# A site's coverage has slopes of a fragment's length, so it is cut this far above the edge level.
_SITE_CUT = 2.0
# A segment belongs to an enriched stretch if it is above the edge with this chance, on average.
_ENRICHED_CHANCE = 0.4
# Two such stretches are parted if this many bins between them are expected to be back at the background.
_PARTING_BINS = 2.5
# That is, below this power of the edge level.
_VALLEY_POWER = 0.6
_SMALL_CHUNK = 20
# Beyond this chance of being false, no cut worth trying passes a candidate.
_NOISE = 0.9
# A candidate's chance of being true is at most the sum of its bins' chances of being enriched. So a bin is promising
# if its chance is at least this share of what the prior gives any bin, or at least this much.
_PRIOR_SHARE, _ENOUGH_CHANCE = 0.5, 0.05
# The solver gets every run within so many fragment lengths of a promising bin.
_MARGIN = 4
# No peak ends where the bins are this surely enriched for a fragment's length around. There the solver gets the mean
# of each quarter of a fragment's length, which still shows every valley.
_SURE_CHANCE, _SURE_STEP = 0.999, 0.25


def _spans_from(chances: Runs, least: float, margin: int) -> Ints:
    """Those with at least a chance, widened or narrowed by the margin."""
    is_inside = np.concatenate([[False], chances.values >= least, [False]])
    spans = chances.edges[is_inside[1:] != is_inside[:-1]].reshape(-1, 2).T + np.array([[-margin], [margin]])
    return merged_rows(spans[:, spans[1] > spans[0]])


@dataclass(frozen=True)
class HillRule:
    """Every hill is a candidate. At the scales that join hills, so is every run of enriched segments.

    Unless it `lists_all`, hills that are all but surely false are not looked for in detail.
    """

    model: LevelModel
    summits: SummitFinder
    lists_all: bool = False

    def is_barren(self, runs: Runs) -> bool:
        """A draft genome has tens of thousands of scaffolds on which nothing could pass the test."""
        background = self.model.background
        per_fragment = background.noise.area / background.noise.length
        usual = background.level / per_fragment
        return len(runs) <= _SMALL_CHUNK and runs.values.max() / per_fragment < usual + 3 * math.sqrt(usual) + 2

    def proposer(self, loaded: LoadedChunk, threads: int) -> PeakProposer:
        assert loaded.bins
        noise, edge = self.model.background.noise, loaded.bins.prior.edge
        lowest = LOWEST_COVERAGE * noise.area / noise.length
        floor = Runs(loaded.expected.edges, np.maximum(loaded.expected.values, lowest))
        joins_hills = self.model.scale.joins_hills
        folds = [edge, edge**_VALLEY_POWER] if joins_hills else [loaded.bins.prior.threshold]
        chances = loaded.bins.chances_above(folds, threads) if joins_hills or not self.lists_all else []

        def propose(runs: Runs, solution: Solution) -> ProposedPeaks:
            nothing = np.empty((2, 0), dtype=np.int64)
            if not runs.values.any():
                return ProposedPeaks(nothing, nothing)
            segments = segment_table(runs, solution.model.ends)
            first, last = find_hills(segment_folds(segments, floor), _VALLEY_SHARE, math.inf, _EDGE_SHARE, _LOWEST_EDGE)
            hills = self._above_the_edge(loaded, np.array([segments["start"][first], segments["end"][last - 1]]))
            if not joins_hills:
                return ProposedPeaks(nothing, hills)
            enriched = self._enriched_stretches(segments, *chances)
            spans = np.hstack([enriched, hills[:, ~overlaps(enriched, hills)]])
            return ProposedPeaks(nothing, spans[:, np.argsort(spans[0])])

        detail = None if self.lists_all else self._detail(chances[0], loaded.bins.prior.chance_above(folds[0]))
        return PeakProposer(propose, "maxjump", partial(self._best_part, loaded), detail)

    def _detail(self, chances: Runs, prior_chance: float) -> NeededDetail:
        length = self.model.background.noise.length
        promising = _spans_from(chances, min(_PRIOR_SHARE * prior_chance, _ENOUGH_CHANCE), round(_MARGIN * length))
        sure = _spans_from(chances, _SURE_CHANCE, -round(length))
        return NeededDetail(promising, sure, max(round(math.log2(_SURE_STEP * length)), 0))

    def _above_the_edge(self, loaded: LoadedChunk, spans: Ints) -> Ints:
        """Each span, cut to the part with the most coverage in excess of the edge level."""
        assert loaded.bins
        fold = loaded.bins.prior.edge * (1 if self.model.scale.joins_hills else _SITE_CUT)
        thresholds = fold * loaded.expected.area(*spans) / (spans[1] - spans[0])
        found = spans.copy()
        for rows in by_window(loaded.chunk, spans[0]):
            starts, ends = spans[0, rows].copy(), spans[1, rows].copy()
            runs = loaded.chunk.clip(int(starts[0]), int(ends[-1]))
            found[:, rows] = greatest_excess(runs.edges, runs.values, starts, ends, thresholds[rows])
        # What is left of a weak hill may be a single run.
        missing = np.maximum(round(self.model.background.noise.length / 2) - (found[1] - found[0]), 0)
        return (found + np.array([-missing, missing]) // 2).clip(*spans)

    def _best_part(self, loaded: LoadedChunk, span: Span) -> Span:
        start, end = self._above_the_edge(loaded, np.array(span)[:, None]).ravel().tolist()
        return start, end

    def _enriched_stretches(self, segments: Table, above_edge: Runs, above_background: Runs) -> Ints:
        starts, ends = bounds(segments)
        is_enriched = above_edge.area(starts, ends) > _ENRICHED_CHANCE * (ends - starts)
        starts, ends = starts[is_enriched], ends[is_enriched]
        if len(starts) < 2:
            return np.array([starts, ends])
        background_bases = starts[1:] - ends[:-1] - above_background.area(ends[:-1], starts[1:])
        is_parted = background_bases > _PARTING_BINS * self.model.scale.bin_width
        return np.array([starts[np.append(True, is_parted)], ends[np.append(is_parted, True)]])


@dataclass
class PosteriorTest:
    """With `keeps_count_p`, p is the tail of a candidate's count, which a version 2 model's cutoff was taught on."""

    model: LevelModel
    keeps_count_p: bool = False
    decides: bool = True

    def measure(self, loaded: LoadedChunk, runs: Runs, candidates: Table, rows: slice) -> None:
        assert loaded.bins
        own, background = candidates[rows], self.model.background
        spans = bounds(own)
        counts = count_fragments(background, loaded.contig, runs, loaded.expected, spans)
        own["expected"] = counts.expected * background.noise.area / (spans[1] - spans[0])
        own["fold"] = counts.fold
        own["sureness"] = loaded.bins.sureness(spans)
        if self.keeps_count_p:
            own["minus_log10_p"] = counts.minus_log10_p()

    def rank(self, candidates: Table, segments: Table) -> None:
        places = self.model.background.fit.bases / self.model.scale.peak_width
        minus_log10_p, candidates["minus_log10_q"] = posterior_scores(candidates["sureness"], places)
        candidates["is_noise"] = candidates["sureness"] < -math.log10(_NOISE)
        if not self.keeps_count_p:
            candidates["minus_log10_p"] = minus_log10_p
