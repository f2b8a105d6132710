"""The peaks that a rule reads off a model, and the ways in which labels amend them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION, Span, as_rows, as_spans, merge, merged_rows, overlaps, subtract
from cpcore.peaks.labels.label import Label
from cpcore.peaks.solving import Solution

# Where no peak could lie, runs are merged to about 2 kb.
_PLAIN_BITS = 11


class ProposedPeaks(NamedTuple):
    """What a rule reads off a model. Both are two rows, and the peaks are their union."""

    by_rule: Ints
    by_height: Ints


@dataclass(frozen=True)
class NeededDetail:
    """Where the solver needs every run: where a peak could lie, but not deep inside one. Spans are two rows."""

    promising: Ints
    sure: Ints
    sure_bits: int  # there runs are merged to a grid of 2 to this power

    def with_labelled_ends(self, labels: list[Label]) -> "NeededDetail":
        """Where a label asks for a peak's start or end, one has to be found whatever the evidence."""
        asking = [(label.start, label.end) for label in labels if label.annotation in ("peakStart", "peakEnd")]
        if not asking:
            return self
        sure = as_rows(subtract(as_spans(self.sure), merge(asking)))
        return NeededDetail(merged_rows(np.hstack([self.promising, as_rows(asking)])), sure, self.sure_bits)

    def of(self, runs: Runs) -> Runs:
        unsure = np.concatenate([[-MAX_POSITION], self.sure.T.ravel(), [2 * MAX_POSITION]]).reshape(-1, 2).T
        return runs.coarse_outside(self.promising, _PLAIN_BITS).coarse_outside(unsure, self.sure_bits)


@dataclass(frozen=True)
class PeakProposer:
    """With `best_part`, hills are only candidates, and the filter later drops those that labels find too many."""

    propose: Callable[[Runs, Solution], ProposedPeaks]
    rule: str
    # The part of a stretch that is most like a peak.
    best_part: Callable[[Span], Span] | None = None
    detail: NeededDetail | None = None  # None for every run

    @property
    def is_tested(self) -> bool:
        return self.best_part is not None


def by_rule(runs: Runs, solution: Solution) -> ProposedPeaks:
    assert solution.peaks is not None
    return ProposedPeaks(runs.edges[np.array(solution.peaks)], as_rows([]))


def peaks_of(proposal: ProposedPeaks) -> Ints:
    if not (proposal.by_rule.size and proposal.by_height.size):
        return np.hstack(proposal)
    return as_rows(merge(as_spans(np.hstack(proposal))))


def with_marked(proposal: ProposedPeaks, hills: Span, marked: Ints, labels: list[Label]) -> ProposedPeaks:
    """The marked peaks in place of the rule's. What is only high gives way to the labels."""
    first, last = proposal.by_rule[0].searchsorted(hills)
    replaced = np.hstack([proposal.by_rule[:, :first], marked, proposal.by_rule[:, last:]])
    return ProposedPeaks(replaced, _cut(proposal.by_height, merge(cut_out_by(labels))))


def cut_out_by(labels: list[Label]) -> list[Span]:
    """A peak ends at a change of its model, or else at an end of one of these."""
    # A base more, so that the rest neither starts nor ends in a label.
    margins = {"noPeaks": 0, "peakStart": 1, "peakEnd": 1}
    return [
        (label.start - margins[label.annotation], label.end + margins[label.annotation])
        for label in labels
        if label.annotation in margins
    ]


def _cut(spans: Ints, removed: list[Span]) -> Ints:
    touched = overlaps(as_rows(removed), spans)
    left = np.hstack([spans[:, ~touched], as_rows(subtract(merge(as_spans(spans[:, touched])), removed))])
    return left[:, np.argsort(left[0], kind="stable")]


def outside_no_peaks(candidates: Ints, labels: list[Label]) -> Ints:
    """A candidate goes if its middle lies in a noPeaks label, and is trimmed if only its edge does."""
    empty = merge((label.start, label.end) for label in labels if label.annotation == "noPeaks")
    middles = candidates.sum(axis=0) // 2
    return _cut(candidates[:, ~overlaps(as_rows(empty), np.array([middles, middles + 1]))], empty)


def with_missed_peaks(candidates: Ints, labels: list[Label], best_part: Callable[[Span], Span]) -> Ints:
    """A `peaks` label without a candidate gets one inside itself, which is no wider than its evidence."""
    asked_for = as_rows([(label.start, label.end) for label in labels if label.annotation == "peaks"])
    missed = as_spans(asked_for[:, ~overlaps(candidates, asked_for)])
    if not missed:
        return candidates
    together = np.hstack([candidates, as_rows(merge(map(best_part, missed)))])
    return together[:, np.argsort(together[0], kind="stable")]
