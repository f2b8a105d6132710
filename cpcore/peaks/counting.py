"""A sample's fragments in any intervals: those seen, those to expect, and how unlikely the difference is."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from cpcore.base.arrays import Bools, Floats, Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.noise import count_tail

# In fragments over one base. In a nearly empty background, copies and lone mappable spots still pile up a few.
LOWEST_COVERAGE = 0.1


@dataclass(frozen=True, eq=False)
class FragmentCounts:
    """An entry for each interval. Those of several samples have a row for each."""

    seen: Floats
    expected: Floats
    overdispersion: Floats  # of the background
    variance_ratio: Floats  # variance over mean of sampling alone
    clumping: Floats  # above 1 if fragments come in copies

    @classmethod
    def poisson(cls, seen: Floats, expected: Floats) -> Self:
        ones = np.ones(len(seen))
        return cls(seen, expected, 0 * ones, ones, ones)

    @classmethod
    def stacked(cls, samples: Sequence["FragmentCounts"]) -> Self:
        return cls(*(np.array([getattr(own, each.name) for own in samples]) for each in fields(cls)))

    def rows(self, chosen: Sequence[int]) -> "FragmentCounts":
        return FragmentCounts(*(getattr(self, each.name)[list(chosen)] for each in fields(self)))

    def expecting_at_least(self, least: Floats) -> Self:
        return replace(self, expected=np.maximum(self.expected, least))

    def pooled(self, used: Bools | bool = True) -> "FragmentCounts":
        """The sum of the used samples. They are taken to share all of their backgrounds' scatter.

        A sample whose fragments come in copies counts for less, and the long tail of its stacks remains.
        """
        weights = used / self.variance_ratio / self.clumping
        expected = self.expected * weights
        total = expected.sum(axis=0)
        return FragmentCounts(
            seen=(self.seen * weights).sum(axis=0),
            expected=total,
            overdispersion=(self.overdispersion * expected).sum(axis=0) / total,
            variance_ratio=np.ones(len(total)),
            clumping=1 + ((1 - 1 / self.clumping) * expected).sum(axis=0) / total,
        )

    @property
    def fold(self) -> Floats:
        return self.seen / self.expected

    def minus_log10_p(self) -> Floats:
        """Of seeing so many or more."""
        seen = self.seen / self.variance_ratio
        expected = self.expected / self.variance_ratio
        # As an overdispersion, copies of fragments get the long tail that they have.
        return count_tail(seen, expected, self.overdispersion + (self.clumping - 1) / expected)


def fragments_in(areas: Floats, fragment_area: float) -> Floats:
    """From the coverage summed over intervals. Fragments, not covered bases, are the independent events."""
    return np.maximum(areas, 0) / fragment_area


def count_fragments(background: Background, contig: str, runs: Runs, expected: Runs, spans: Ints) -> FragmentCounts:
    """`runs` and `expected` are the sample's coverage and its background along the spans."""
    noise, (starts, ends) = background.noise, spans
    levels, overdispersion = background.expect(contig, starts, ends, expected)
    return FragmentCounts(
        seen=fragments_in(runs.area(starts, ends), noise.area),
        expected=fragments_in(levels * (ends - starts), noise.area),
        # A measured background is never taken for exactly Poisson.
        overdispersion=np.maximum(overdispersion, np.finfo(float).tiny),
        variance_ratio=noise.variance_ratio(ends - starts),
        clumping=np.full(len(starts), noise.clumping),
    )
