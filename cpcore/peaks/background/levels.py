"""The usual rate of a set of counts, whatever share of them is enriched."""

import math

import numpy as np

from cpcore.base.arrays import Floats

# Bins of one level differ by this share, besides their sampling noise.
_SPREAD = 0.15
# The background is the lowest level that at least this share of the genome has.
LOWEST_SHARE = 0.08


def usual_rate(counts: Floats, sizes: Floats, start_quantile: float) -> float:
    """The centre of the level nearest to a quantile of the bins' rates, `counts / sizes`.

    From there, the mean of the bins within the noise of the last mean is taken until it rests. So
    neither higher bins nor unmappable ones have a say.
    """
    rates = counts / sizes
    order = np.argsort(rates)
    below = np.cumsum(sizes[order])
    rate = float(rates[order[np.searchsorted(below, start_quantile * below[-1])]])
    start = rate
    for _ in range(50):
        expected = rate * sizes
        near = np.abs(counts - expected) <= 2 * np.sqrt(expected + (_SPREAD * expected) ** 2) + 1
        last = rate
        if near.any():
            rate = float(counts[near].sum() / sizes[near].sum())
        if abs(rate - last) <= 1e-3 * rate:
            break
    # What lies wholly below the lowest share is holes, not a level.
    return max(rate, start) if start_quantile <= LOWEST_SHARE else rate


def bin_size(counts: Floats, fragments: float, fewest_tiles: int) -> int:
    """The number of tiles that hold about so many fragments, leaving at least twenty bins."""
    ordinary = np.minimum(counts, max(np.quantile(counts, 0.99), 3))
    wanted = max(math.ceil(fragments / max(float(ordinary.mean()), 1e-9)), fewest_tiles)
    return max(min(wanted, len(counts) // 20), 1)
