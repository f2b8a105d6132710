"""Candidates for joint peaks, tested in all samples together, in each group, and in each sample alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.base.atomic import replacing
from cpcore.cohort.grid import SampleGrid
from cpcore.genome.spans import overlaps

# As -log10 p at a place that is already known: a sample has the peak. Below the second, no test could pass.
_PRESENT, _HOPELESS = 3, 2
_SOME_FOLD = 1.2


@dataclass(frozen=True, eq=False)
class JointCandidates:
    """Every table has a column for each candidate. Evidence is -log10 p."""

    contigs: NDArray[np.str_]
    places: Ints  # rows of start, end and summit
    presence: Bools  # a row for each sample
    calls: Bools  # likewise: the sample has a peak of its own there
    sureness: Floats  # as a sample's, from the samples' own peaks there
    evidence: Floats  # the best of all tests, with allowance for their number
    folds: Floats  # in the samples of that test
    group_evidence: Floats  # a row for each group with replicates
    group_folds: Floats
    group_sureness: Floats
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
            np.zeros((samples, 0), dtype=bool),
            np.zeros((samples, 0), dtype=bool),
            np.zeros(0),
            np.zeros(0),
            np.zeros(0),
            by_group,
            by_group,
            by_group,
            by_group,
        )

    def write(self, path: Path) -> None:
        with replacing(path) as scratch, scratch.open("wb") as file:
            np.savez(file, **vars(self))

    @classmethod
    def read(cls, path: Path) -> "JointCandidates":
        with np.load(path, allow_pickle=False) as stored:
            return cls(**stored)

    def take(self, chosen: Bools | Ints) -> "JointCandidates":
        return JointCandidates(*(getattr(self, each.name)[..., chosen] for each in fields(self)))


def _pooled_sureness(log_odds: Floats) -> Floats:
    """Samples that agree multiply their odds. Any of them could have had a chance peak here."""
    pooled = log_odds.sum(axis=0) - math.log10(len(log_odds))
    return np.logaddexp(0, pooled * math.log(10)) / math.log(10) * log_odds.any(axis=0)


def measure(grid: SampleGrid, peaks: Ints, groups: Sequence[Sequence[int]]) -> JointCandidates:
    """`peaks` has rows of first edge, last edge and summit, as indexes into the grid's edges."""
    samples = len(grid.members)
    if peaks.size == 0:
        return JointCandidates.none(samples, len(groups))
    starts, ends, summits = grid.edges[peaks]
    spans = np.array([starts, ends])
    counts = grid.counts(spans)
    alone = counts.minus_log10_p()
    everyone = counts.pooled()
    by_group = np.zeros((3, len(groups), len(starts)))
    for row, group in enumerate(groups):
        own = counts.rows(group)
        together = own.pooled()
        is_weaker = np.arange(len(group))[:, None] != alone[list(group)].argmax(axis=0)
        by_group[:, row] = together.minus_log10_p(), together.fold, own.pooled(is_weaker).minus_log10_p()
    # A third of the allowed error goes to each kind of test, and is shared among the tests of that kind.
    of_groups = by_group[0] - math.log10(max(len(groups), 1))
    evidence = np.vstack([everyone.minus_log10_p(), of_groups, alone - math.log10(samples)])
    best = evidence.argmax(axis=0), np.arange(len(starts))
    calls = np.array([overlaps(member.own_peaks(grid.contig), spans) for member in grid.members])
    log_odds = np.array([member.own_log_odds(grid.contig, spans) for member in grid.members])
    found = JointCandidates(
        contigs=np.full(len(starts), grid.contig),
        places=np.array([starts, ends, (summits + grid.edges[peaks[2] + 1]) // 2]),
        presence=(alone >= _PRESENT) & (counts.fold >= _SOME_FOLD),
        calls=calls,
        sureness=_pooled_sureness(log_odds),
        evidence=np.maximum(evidence[best] - math.log10(3), 0),
        folds=np.vstack([everyone.fold, by_group[1], counts.fold])[best],
        group_evidence=by_group[0],
        group_folds=by_group[1],
        group_sureness=np.reshape([_pooled_sureness(log_odds[list(group)]) for group in groups], by_group[0].shape),
        rest_evidence=by_group[2],
    )
    return found.take(calls.any(axis=0) | (found.evidence >= _HOPELESS))
