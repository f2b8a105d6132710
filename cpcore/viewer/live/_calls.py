"""A sample's calls: the run's own, solved again wherever labels or settings now differ."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.genome.spans import MAX_POSITION, Span, as_spans, merge
from cpcore.peaks.calling import PeakFilter, kept_and_forced
from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.verdicts import overrule_filter
from cpcore.peaks.scoring import Scores
from cpcore.peaks.segmenting import Segmented, Segmenter, Table
from cpcore.peaks.selection.sites import SiteSegmenter
from cpcore.viewer.panels import ShownCalls, of_contig, rows_within, within

_SMALL_SEGMENT = np.dtype([("contig", "i4"), ("start", "i4"), ("end", "i4"), ("mean", "f4")])
# By error rate, no q-value worth previewing passes a candidate under this -log10 p.
_HOPELESS = 2.0
# A stretch is solved with this many of the run's segments on each side, within these limits in bases.
_FLANK_SEGMENTS, _FLANKS = 3, (20_000, 500_000)


class _Scored(NamedTuple):
    candidates: Table
    scores: Floats  # the fields of Scores, as rows

    def take(self, rows: slice | Bools | Ints) -> "_Scored":
        return _Scored(self.candidates[rows], self.scores[:, rows])


def _as_rows(scores: Scores) -> Floats:
    return np.array([scores.fold, scores.minus_log10_p, scores.minus_log10_q])


def _bounds(table: Table) -> Ints:
    return np.array([table["start"], table["end"]])


@dataclass(frozen=True, eq=False)
class Calling:
    """A way to call one sample's peaks."""

    segmenter: Segmenter
    peak_filter: PeakFilter


class LiveCalls:
    def __init__(self, found: Segmented, calling: Calling) -> None:
        self.as_run = calling
        scores = calling.segmenter.score(found)
        kept, _ = kept_and_forced(calling.segmenter, found.peaks, scores, calling.peak_filter)
        self.peaks = found.peaks[kept]
        self._stored = _Scored(found.peaks, _as_rows(scores))
        if isinstance(calling.segmenter, SiteSegmenter):
            self._stored = self._stored.take(kept | (found.peaks["evidence"] >= _HOPELESS))
        self._segments = found.segments.astype(_SMALL_SEGMENT)
        self.numbers = {name: number for number, name in enumerate(calling.segmenter.genome.coverage.covered)}
        self._solved = lru_cache(maxsize=256)(self._solve)

    def peaks_on(self, contig: str) -> Table:
        """The run's."""
        return of_contig(self.peaks, self.numbers.get(contig, -1))

    def shown(self, contig: str, start: int, end: int, now: Calling, base: Segmenter, whole: bool) -> ShownCalls:
        """`now` has the penalty and labels to use, and is otherwise `base`. Unless `whole`, only labels are new."""
        number = self.numbers.get(contig, -1)
        column = self._stored.candidates["contig"]
        scored = self._stored.take(slice(bisect_left(column, number), bisect_right(column, number)))
        segments = within(of_contig(self._segments, number), start, end)
        labels = now.segmenter.labels_on(contig)
        spans = [(start, end)] if whole else self._relabelled(contig, labels)
        for low, high in merge(self._widened(contig, span, labels) for span in spans) if number >= 0 else ():
            if low < end and high > start:
                first, last = self._with_flanks(number, low, high)
                near = tuple(label for label in labels if label.start < last and label.end > first)
                fresh, own = self._solved(base, now.segmenter.settings.penalty, near, contig, first, last)
                scored = _spliced(scored, fresh.take(rows_within(fresh.candidates, low, high)), low, high)
                segments = _spliced_segments(segments, own, low, high)
        passed = now.peak_filter.passes(Scores(*scored.scores))
        starts, ends = _bounds(scored.candidates)
        kept = overrule_filter(labels, starts, ends, passed, scored.scores[1])
        return ShownCalls(
            within(segments, start, end), scored.candidates, kept, kept & (scored.candidates["is_forced"] | ~passed)
        )

    def _relabelled(self, contig: str, labels: list[Label]) -> list[Span]:
        changed = set(labels) ^ set(self.as_run.segmenter.labels_on(contig))
        return [(label.start, label.end) for label in changed]

    def _widened(self, contig: str, span: Span, labels: list[Label]) -> Span:
        """To the run's peaks and the labels that it touches, with room for the peaks to move."""
        touched = as_spans(_bounds(within(self.peaks_on(contig), *span)))
        touched += [(label.start, label.end) for label in labels if label.start < span[1] and label.end > span[0]]
        room = _FLANKS[0] // 2
        return min(start for start, _ in [span, *touched]) - room, max(end for _, end in [span, *touched]) + room

    def _with_flanks(self, number: int, start: int, end: int) -> Span:
        segments = of_contig(self._segments, number)
        rows = rows_within(segments, start, end)
        around = segments[max(rows.start - _FLANK_SEGMENTS, 0) : rows.stop + _FLANK_SEGMENTS]
        before = start - int(around["start"].min(initial=max(start, 0)))
        after = int(around["end"].max(initial=min(end, MAX_POSITION))) - end
        return start - int(np.clip(before, *_FLANKS)), end + int(np.clip(after, *_FLANKS))

    def _solve(
        self, base: Segmenter, penalty: float, labels: tuple[Label, ...], contig: str, start: int, end: int
    ) -> tuple[_Scored, Table]:
        segmenter = base.with_settings(replace(base.settings, penalty=penalty, labels=labels))
        found = segmenter.stretch(contig, start, end)
        # A q-value depends on the rank among all of the sample's candidates.
        others = self._stored.candidates
        is_elsewhere = (others["contig"] != self.numbers[contig]) | (others["end"] <= start) | (others["start"] >= end)
        together = np.concatenate([found.peaks, others[is_elsewhere]])
        scores = _as_rows(segmenter.score(Segmented(together, self._segments, found.summits)))
        return _Scored(found.peaks, scores[:, : len(found.peaks)]), found.segments.astype(_SMALL_SEGMENT)


def _spliced(old: _Scored, fresh: _Scored, start: int, end: int) -> _Scored:
    start = int(fresh.candidates["start"].min(initial=start))
    end = int(fresh.candidates["end"].max(initial=end))
    rows = rows_within(old.candidates, start, end)
    parts = old.take(slice(rows.start)), fresh, old.take(slice(rows.stop, None))
    return _Scored(np.concatenate([part.candidates for part in parts]), np.hstack([part.scores for part in parts]))


def _spliced_segments(old: Table, fresh: Table, start: int, end: int) -> Table:
    parts = []
    for table, low, high in ((old, 0, start), (fresh, start, end), (old, end, MAX_POSITION)):
        part = within(table, low, high).copy()
        for key in ("start", "end"):
            part[key] = part[key].clip(max(low, 0), min(high, MAX_POSITION))
        parts.append(part)
    return np.concatenate(parts)
