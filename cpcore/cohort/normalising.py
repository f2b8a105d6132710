"""Size factors: what each sample's counts are divided by before samples are compared."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpcore.base.arrays import Floats
from cpcore.coverage.store import Coverage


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


def is_spike_in(contig: str, patterns: Sequence[str]) -> bool:
    return any(contig == pattern or fnmatchcase(contig, pattern) for pattern in patterns)


def spike_in_fragments(coverage: Coverage, patterns: Sequence[str]) -> float:
    area = sum(coverage.contig_area(contig) for contig in coverage.covered if is_spike_in(contig, patterns))
    return area / coverage.facts.fragment_area
