"""A sample's calls: the run's own, solved again wherever labels or settings now differ."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from cpcore.genome.spans import MAX_POSITION, Span, as_spans, merge
from cpcore.peaks.caller import Caller
from cpcore.peaks.labels.label import Label
from cpcore.peaks.scored import ScoredPeaks, decide
from cpcore.peaks.tables import Table, bounds, of_contig, rows_within, within

_SMALL_SEGMENT = np.dtype([("contig", "i4"), ("start", "i4"), ("end", "i4"), ("mean", "f4")])
# A stretch is solved with this many of the run's segments on each side, within these limits in bases.
_FLANK_SEGMENTS, _FLANKS = 3, (20_000, 500_000)


class LiveCalls:
    def __init__(self, scored: ScoredPeaks, segments: Table, caller: Caller) -> None:
        self.as_run = caller
        candidates = scored.candidates
        self.peaks = candidates[candidates["is_peak"]]
        self._stored = candidates[candidates["is_peak"] | ~candidates["is_noise"]]
        self._segments = segments.astype(_SMALL_SEGMENT)
        self.numbers = caller.genome.numbers
        self._solved = lru_cache(maxsize=256)(self._solve)

    def peaks_on(self, contig: str) -> Table:
        """The run's."""
        return of_contig(self.peaks, self.numbers.get(contig, -1))

    def shown(self, contig: str, start: int, end: int, now: Caller, base: Caller, whole: bool) -> tuple[Table, Table]:
        """The segments in view, and the contig's candidates.

        `now` has the penalty, labels and filter to use, and is otherwise `base`. Unless `whole`, only labels are new.
        """
        number = self.numbers.get(contig, -1)
        candidates = of_contig(self._stored, number).copy()
        segments = within(of_contig(self._segments, number), start, end)
        labels = now.labels_on(contig)
        spans = [(start, end)] if whole else self._relabelled(contig, labels)
        for low, high in merge(self._widened(contig, span, labels) for span in spans) if number >= 0 else ():
            if low < end and high > start:
                first, last = self._with_flanks(number, low, high)
                near = tuple(label for label in labels if label.start < last and label.end > first)
                fresh, own = self._solved(base, now.settings.penalty, near, contig, first, last)
                candidates = _spliced(candidates, within(fresh, low, high), low, high)
                segments = _spliced_segments(segments, own, low, high)
        decide(candidates, now.peak_filter, labels)
        return within(segments, start, end), candidates

    def _relabelled(self, contig: str, labels: list[Label]) -> list[Span]:
        changed = set(labels) ^ set(self.as_run.labels_on(contig))
        return [(label.start, label.end) for label in changed]

    def _widened(self, contig: str, span: Span, labels: list[Label]) -> Span:
        """To the run's peaks and the labels that it touches, with room for the peaks to move."""
        touched = as_spans(bounds(within(self.peaks_on(contig), *span)))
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
        self, base: Caller, penalty: float, labels: tuple[Label, ...], contig: str, start: int, end: int
    ) -> tuple[Table, Table]:
        caller = base.with_settings(replace(base.settings, penalty=penalty, labels=labels))
        found = caller.segment_between(contig, start, end)
        # A q-value depends on the rank among all of the sample's candidates.
        others = self._stored
        is_elsewhere = (others["contig"] != self.numbers[contig]) | (others["end"] <= start) | (others["start"] >= end)
        together = np.concatenate([found.candidates, others[is_elsewhere]])
        caller.test.rank(together, self._segments)
        return together[: len(found.candidates)].copy(), found.segments.astype(_SMALL_SEGMENT)


def _spliced(old: Table, fresh: Table, start: int, end: int) -> Table:
    start = int(fresh["start"].min(initial=start))
    end = int(fresh["end"].max(initial=end))
    rows = rows_within(old, start, end)
    return np.concatenate([old[: rows.start], fresh, old[rows.stop :]])


def _spliced_segments(old: Table, fresh: Table, start: int, end: int) -> Table:
    parts = []
    for table, low, high in ((old, 0, start), (fresh, start, end), (old, end, MAX_POSITION)):
        part = within(table, low, high).copy()
        for key in ("start", "end"):
            part[key] = part[key].clip(max(low, 0), min(high, MAX_POSITION))
        parts.append(part)
    return np.concatenate(parts)
