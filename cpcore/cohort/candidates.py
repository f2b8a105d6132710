"""Candidates for joint peaks, tested in all samples together, in each group, and in each sample alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.cohort.grid import SampleGrid
from cpcore.genome.spans import overlaps
from cpcore.peaks.background.noise import negative_binomial_tail

# As -log10 p at a place that is already known: a sample has the peak. Below the second, no test could pass.
_PRESENT, _HOPELESS = 3, 2
_SOME_FOLD = 1.2


@dataclass(frozen=True, eq=False)
class JointCandidates:
    """Every table has a column for each candidate. Evidence is -log10 p."""

    contigs: NDArray[np.str_]
    places: Ints  # rows of start, end and summit
    counts: NDArray[np.int32]  # a row for each sample
    presence: Bools  # likewise
    calls: Bools  # likewise: the sample has a peak of its own there
    evidence: Floats  # the best of all tests, with allowance for their number
    folds: Floats  # in the samples of that test
    group_evidence: Floats  # a row for each group with replicates
    group_folds: Floats
    # In each group without its strongest replicate.
    rest_evidence: Floats

    @classmethod
    def join(cls, parts: Sequence["JointCandidates"]) -> "JointCandidates":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts], axis=-1) for each in fields(cls)))

    @classmethod
    def none(cls, samples: int, groups: int) -> "JointCandidates":
        by_group = np.zeros((groups, 0))
        return cls(
            np.zeros(0, dtype=str),
            np.zeros((3, 0), dtype=np.int64),
            np.zeros((samples, 0), dtype=np.int32),
            np.zeros((samples, 0), dtype=bool),
            np.zeros((samples, 0), dtype=bool),
            np.zeros(0),
            np.zeros(0),
            by_group,
            by_group,
            by_group,
        )

    def take(self, chosen: Bools | Ints) -> "JointCandidates":
        return JointCandidates(*(getattr(self, each.name)[..., chosen] for each in fields(self)))


@dataclass(frozen=True, eq=False)
class _Counts:
    """Rows for samples and columns for candidates, in units in which sampling variance equals the mean."""

    seen: Floats
    expected: Floats
    overdispersion: Floats
    copies: Floats  # the variance that copies of fragments add

    def pooled(self, used: Bools) -> tuple[Floats, Floats]:
        """Evidence and fold of the used samples' sum. They are taken to share all of their backgrounds' scatter."""
        seen, expected = (self.seen * used).sum(axis=0), (self.expected * used).sum(axis=0)
        overdispersion = (self.overdispersion * self.expected * used).sum(axis=0) / expected
        copies = (self.copies * used).sum(axis=0) / expected**2
        return negative_binomial_tail(seen, expected, overdispersion + copies), seen / expected

    def rows(self, chosen: Sequence[int]) -> "_Counts":
        return _Counts(*(getattr(self, each.name)[list(chosen)] for each in fields(self)))


def _counts_of(window: SampleGrid, fragments: Floats, starts: Ints, ends: Ints) -> _Counts:
    rows = []
    for member, background, own in zip(window.members, window.backgrounds, fragments, strict=True):
        levels, overdispersion = member.background.expect(member.own_name(window.contig), starts, ends, background)
        ratio = member.noise.variance_ratio(ends - starts)
        expected = levels * (ends - starts) / member.noise.area / ratio
        rows.append((own / ratio, expected, overdispersion, (member.noise.clumping - 1) * expected))
    return _Counts(*np.swapaxes(rows, 0, 1))


def measure(window: SampleGrid, peaks: Ints, groups: Sequence[Sequence[int]]) -> JointCandidates:
    """`peaks` has rows of first edge, last edge and summit, as indexes into the window's grid."""
    samples = len(window.members)
    if peaks.size == 0:
        return JointCandidates.none(samples, len(groups))
    starts, ends, summits = window.grid[peaks]
    fragments = np.maximum(window.seen[:, peaks[1]] - window.seen[:, peaks[0]], 0)
    counts = _counts_of(window, fragments, starts, ends)
    alone = negative_binomial_tail(
        counts.seen, counts.expected, counts.overdispersion + counts.copies / counts.expected**2
    )
    alone_folds = counts.seen / counts.expected
    everyone = counts.pooled(np.array(True))
    by_group = np.zeros((3, len(groups), len(starts)))
    for row, group in enumerate(groups):
        own = counts.rows(group)
        is_weaker = np.arange(len(group))[:, None] != alone[list(group)].argmax(axis=0)
        by_group[:, row] = *own.pooled(np.array(True)), own.pooled(is_weaker)[0]
    # A third of the allowed error goes to each kind of test, and is shared among the tests of that kind.
    evidence = np.vstack([everyone[0], by_group[0] - math.log10(max(len(groups), 1)), alone - math.log10(samples)])
    best = evidence.argmax(axis=0), np.arange(len(starts))
    spans = np.array([starts, ends])
    calls = np.array([overlaps(member.own_peaks(window.contig), spans) for member in window.members])
    found = JointCandidates(
        contigs=np.full(len(starts), window.contig),
        places=np.array([starts, ends, (summits + window.grid[peaks[2] + 1]) // 2]),
        counts=np.rint(np.minimum(fragments, 2**31 - 1)).astype(np.int32),
        presence=(alone >= _PRESENT) & (alone_folds >= _SOME_FOLD),
        calls=calls,
        evidence=np.maximum(evidence[best] - math.log10(3), 0),
        folds=np.vstack([everyone[1], by_group[1], alone_folds])[best],
        group_evidence=by_group[0],
        group_folds=by_group[1],
        rest_evidence=by_group[2],
    )
    return found.take(calls.any(axis=0) | (found.evidence >= _HOPELESS))
