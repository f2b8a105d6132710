"""The two-segment Poisson posterior, which needs only O(T) time, for many sequences at once."""

import numpy as np

from cpcore.base.arrays import Floats


def rise_posteriors(counts: Floats) -> Floats:
    """For rows of counts in equal bins, [i, t]: the posterior that the rate rises after bin t of row i."""
    bins = counts.shape[1]
    before = np.cumsum(counts, axis=1)
    before, after = before[:, :-1], before[:, -1:] - before[:, :-1]
    width = np.arange(1, bins)
    low, high = before / width, after / (bins - width)
    # Where the rate would fall, the best rise is none at all.
    overall = (before + after) / bins
    low, high = np.minimum(low, overall), np.maximum(high, overall)
    logs = before * np.log(np.maximum(low, 1e-300)) + after * np.log(np.maximum(high, 1e-300))
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    return chances / chances.sum(axis=1, keepdims=True)
