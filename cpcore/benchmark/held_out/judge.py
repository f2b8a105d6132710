"""Four figures for a set of calls, from held-out fragments alone."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.stats import poisson

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.benchmark.held_out.evidence import TILE, HeldOutEvidence
from cpcore.benchmark.held_out.libraries import Centres
from cpcore.genome.spans import PeakSet, Span, as_rows, as_spans, merge


class Criteria(NamedTuple):
    window: int
    clear_fold: float
    real_fold: float
    joins_within: int  # clear windows this near are one region
    background_quantile: float
    finds_bases: bool  # else a region is found by any overlap


_CRITERIA = {
    "site": Criteria(400, clear_fold=10, real_fold=3, joins_within=0, background_quantile=0.5, finds_bases=False),
    "sharp": Criteria(1000, clear_fold=5, real_fold=2, joins_within=1000, background_quantile=0.5, finds_bases=False),
    "broad": Criteria(5000, clear_fold=3, real_fold=1.5, joins_within=5000, background_quantile=0.3, finds_bases=True),
}
_CLEAR_P, _REAL_P = 1e-9, 0.01
_STEPS_PER_WINDOW = 4


class HeldOutScore(NamedTuple):
    peaks: int
    found: float  # % of the clear regions, or of their bases
    real: float  # % of the calls
    cold: float  # % of the called bases
    pieces: float  # calls on a found region


class HeldOutJudge:
    def __init__(self, held_out: Centres, control: Centres | None, shape: str) -> None:
        self._criteria = _CRITERIA[shape]
        self.evidence = HeldOutEvidence(held_out, control, self._criteria.background_quantile)
        self.clear_regions = {contig: self._clear_regions(contig) for contig in held_out}

    def score(self, peaks: Iterable[tuple[str, int, int]]) -> HeldOutScore:
        calls = self._by_contig(peaks)
        is_real = np.concatenate(
            [self._is_enriched(contig, own, self._criteria.real_fold, _REAL_P) for contig, own in calls.items()]
        )
        if not len(is_real):
            return HeldOutScore(peaks=0, found=0.0, real=100.0, cold=0.0, pieces=1.0)
        called_bases = sum(int(np.sum(ends - starts)) for starts, ends in calls.values())
        cold_bases = sum(self._cold_bases(contig, own) for contig, own in calls.items())
        found, pieces = self._found_and_pieces(calls)
        return HeldOutScore(len(is_real), found, 100 * float(is_real.mean()), 100 * cold_bases / called_bases, pieces)

    def _by_contig(self, peaks: Iterable[tuple[str, int, int]]) -> PeakSet:
        """A contig without held-out fragments cannot be judged. Calls that merely abut stay two."""
        spans: dict[str, list[Span]] = {contig: [] for contig in self.clear_regions}
        for contig, start, end in peaks:
            if contig in spans:
                spans[contig].append((start, end))
        return {contig: as_rows(merge(own, within=-1)) for contig, own in spans.items()}

    def _is_enriched(self, contig: str, spans: Ints, fold: float, p_value: float) -> Bools:
        seen = self.evidence.seen(contig, spans)
        expected = self.evidence.expected(contig, spans)
        is_enriched = seen >= fold * expected
        is_enriched[is_enriched] = poisson.sf(seen[is_enriched] - 1, expected[is_enriched]) < p_value
        return is_enriched

    def _clear_regions(self, contig: str) -> list[Span]:
        window = self._criteria.window
        steps = np.arange(0, TILE, window // _STEPS_PER_WINDOW)
        starts = np.add.outer(self.evidence.tile_starts[contig], steps).ravel()
        windows = np.array([starts, starts + window])
        is_clear = self._is_enriched(contig, windows, self._criteria.clear_fold, _CLEAR_P)
        return merge(as_spans(windows[:, is_clear]), self._criteria.joins_within)

    def _found_and_pieces(self, calls: PeakSet) -> tuple[float, float]:
        regions = [(contig, span) for contig, own in self.clear_regions.items() for span in own]
        overlaps = [_overlap_widths(calls[contig], span) for contig, span in regions]
        pieces = [len(widths) for widths in overlaps if len(widths)]
        if not pieces:
            return 0.0, 1.0
        if self._criteria.finds_bases:
            share = sum(int(widths.sum()) for widths in overlaps) / sum(end - start for _, (start, end) in regions)
        else:
            share = len(pieces) / len(regions)
        return 100 * share, float(np.mean(pieces))

    def _cold_bases(self, contig: str, calls: Ints) -> float:
        """Background falls below its median half the time and enrichment hardly ever, so what does counts twice."""
        parts = as_rows([part for call in as_spans(calls) for part in _even_parts(call, self._criteria.window)])
        shares = _share_below_median(self.evidence.seen(contig, parts), self.evidence.expected(contig, parts))
        return 2 * float(shares @ (parts[1] - parts[0]))


def _overlap_widths(calls: Ints, region: Span) -> Ints:
    """One for each call that overlaps the region."""
    widths = np.minimum(calls[1], region[1]) - np.maximum(calls[0], region[0])
    return widths[widths > 0]


def _even_parts(span: Span, longest: int) -> Iterable[Span]:
    start, end = span
    count = math.ceil((end - start) / longest)
    return pairwise(start + (end - start) * index // count for index in range(count + 1))


def _share_below_median(seen: Ints, expected: Floats) -> Floats:
    """Counts are whole, so the one on the median lies partly below it."""
    fewer = poisson.cdf(seen - 1, expected)
    as_few = poisson.cdf(seen, expected)
    shares = (as_few <= 0.5).astype(float)
    straddles = (fewer < 0.5) & (as_few > 0.5)
    shares[straddles] = (0.5 - fewer[straddles]) / (as_few - fewer)[straddles]
    return shares
