"""What a count would be if nothing had changed: the exposures that make samples comparable."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.base.arrays import Bools, Floats
from cpcore.cohort.peak_counts import PeakCounts


def centred(sizes: ArrayLike) -> Floats:
    """With a geometric mean of 1."""
    logs = np.log(sizes)
    return np.exp(logs - logs.mean())


def by_peaks(counts: NDArray[np.int32]) -> Floats:
    """The median of ratios to the peaks' geometric means (Anders and Huber 2010). It takes most peaks not to change."""
    everywhere = counts[:, (counts > 0).all(axis=0)]
    if everywhere.size == 0:
        return centred(counts.sum(axis=1) + 1)
    logs = np.log(everywhere)
    return centred(np.exp(np.median(logs - logs.mean(axis=0), axis=1)))


@dataclass(frozen=True, eq=False)
class Scaling:
    """Of the samples of two groups. Sizes scale a whole count, and efficiencies only what rises from the background."""

    is_other: Bools
    sizes: Floats
    efficiencies: Floats  # relative to the sample's group
    removed_shift: float = 0  # log2 of the other group's efficiency over the reference's

    @classmethod
    def plain(cls, is_other: Bools, sizes: Floats) -> Self:
        return cls(is_other, sizes, np.ones(len(sizes)))

    def exposures(self, peaks: PeakCounts, copies: Floats) -> Floats:
        """For each sample and peak, as are the `copies` of the genome there."""
        bases, depths = peaks.bases, peaks.depths[:, None] * copies
        usual_bases, efficiencies = bases.mean(axis=0), self.efficiencies[:, None]
        groups = ~self.is_other, self.is_other
        excess = np.maximum([np.sum((peaks.counts - depths * bases)[rows], axis=0) for rows in groups], 0)
        yields = np.array([np.sum((depths * efficiencies)[rows], axis=0) for rows in groups])
        own_signal = (excess / yields)[self.is_other.astype(int)]
        within = (bases + efficiencies * own_signal) / (usual_bases + own_signal)
        group_efficiencies = 2 ** (self.removed_shift * np.array([[-0.5], [0.5]]))
        signal = excess.sum(axis=0) / np.sum(yields * group_efficiencies, axis=0)
        between = (usual_bases + group_efficiencies * signal) / (usual_bases + signal)
        return self.sizes[:, None] * copies * within * between[self.is_other.astype(int)]
