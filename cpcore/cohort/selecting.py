"""Which candidates are joint peaks, and which of those a group's replicates support."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.cohort.candidates import JointCandidates
from cpcore.peaks.parts.q_values import posterior_scores, q_values, scan_q_values
from cpcore.peaks.scored import PeakFilter


class Scores(NamedTuple):
    """One entry for each peak."""

    fold: Floats
    minus_log10_p: Floats
    minus_log10_q: Floats


@dataclass(frozen=True)
class JointSelection:
    """A candidate is a joint peak if it passes either of the ways that are on."""

    peak_filter: PeakFilter
    fragment_lengths: float  # in the callable genome
    by_error_rate: bool
    by_own_calls: bool


def _pooled_q_values(evidence: Floats, sureness: Floats, rule: JointSelection) -> Floats:
    """As -log10, the smaller of two: by the pooled counts, and by the samples' own peaks."""
    _, by_samples = posterior_scores(sureness, rule.fragment_lengths)
    return np.maximum(scan_q_values(evidence, rule.fragment_lengths), by_samples)


def joint_peaks(candidates: JointCandidates, rule: JointSelection) -> tuple[Bools, Floats]:
    """Whether each candidate is one, and its -log10 q."""
    minus_log10_q = _pooled_q_values(candidates.evidence, candidates.sureness, rule)
    passes = rule.peak_filter.passes(candidates.folds, candidates.evidence, minus_log10_q)
    is_called = candidates.calls.any(axis=0)
    return (passes & rule.by_error_rate) | (is_called & rule.by_own_calls), minus_log10_q


def group_scores(peaks: JointCandidates, group: int, rule: JointSelection) -> Scores:
    """The q-value is the larger of two: of the replicates together, and of those left without the strongest."""
    together = _pooled_q_values(peaks.group_evidence[group], peaks.group_sureness[group], rule)
    ones = np.ones(len(together))
    without_strongest = q_values(peaks.rest_evidence[group], ones, max(len(ones), 1))
    return Scores(peaks.group_folds[group], peaks.group_evidence[group], np.minimum(together, without_strongest))


def is_supported(peaks: JointCandidates, scores: Scores, replicates: Sequence[int], rule: JointSelection) -> Bools:
    """By the group's scores or by the calls of most of its replicates."""
    callers = peaks.calls[list(replicates)].sum(axis=0)
    return rule.peak_filter.passes(*scores) | (callers > len(replicates) / 2)
