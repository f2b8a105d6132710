"""How much a background scatters beyond sampling: the d of a variance m + d m^2."""

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.peaks.background.profiles import USUAL_OVERDISPERSION, highest_plain

_GRID = np.append(0, np.geomspace(0.002, 3, 40))
# With fewer fragments in a tile, quantiles are too coarse to show the scatter.
_DEEP = 15


def _weights(means: Floats) -> Floats:
    """Without these, a few amplified bins would speak for the genome."""
    return 1 / (1 + 0.1 * means)


def _moments(counts: Floats, means: Floats) -> float:
    weights = _weights(means) ** 2
    means = means * np.sum(weights * means * counts) / np.sum(weights * means**2)
    return float(np.sum(weights * ((counts - means) ** 2 - counts)) / max(np.sum(weights * means**2), 1e-300))


def plain_overdispersion(counts: Floats, means: Floats) -> float:
    """A generous bound from the counts below their middle, which enrichment does not touch.

    In a deep sample a weak site is no outlier at the usual overdispersion, and many would pass for background.
    """
    mean = float(np.median(means))
    if mean < _DEEP:
        return USUAL_OVERDISPERSION
    low, middle = np.quantile(np.sqrt(counts) - np.sqrt(means), [0.16, 0.5])
    # The root of a count has the variance (1 + d m) / 4.
    return float(np.clip(2 * (4 * (middle - low) ** 2 - 1) / mean, 0, USUAL_OVERDISPERSION))


def truncated_overdispersion(counts: Floats, means: Floats, cut_overdispersion: float) -> float:
    """From counts that are at most `highest_plain` of their means, at `cut_overdispersion`.

    Weak sites cannot be told from the background's own tail, so both were cut off alike. The result
    is the overdispersion of the negative binomial that, cut off there, would scatter as these do.
    """
    mean = float(np.average(means, weights=(_weights(means) * means) ** 2))
    # Far above a few hundred, counts are as good as continuous.
    mean = min(mean, 2000)
    values = np.arange(round(float(highest_plain(np.array(mean), cut_overdispersion))) + 1.0)
    sizes = 1 / np.maximum(_GRID, 1e-6)[:, None]
    # The chance of each count over that of the one below.
    ratios = (values[:-1] + sizes) / values[1:] * mean / (mean + sizes)
    logs = np.pad(np.cumsum(np.log(ratios), axis=1), ((0, 0), (1, 0)))
    chances = np.exp(logs - logs.max(axis=1, keepdims=True))
    chances /= chances.sum(axis=1, keepdims=True)
    seen = chances @ (values * (values - 1)) / (chances @ values) ** 2 - 1
    return float(np.interp(_moments(counts, means), np.maximum.accumulate(seen), _GRID))


def shared_overdispersion(counts: Floats, means: Floats, other_counts: Floats, other_means: Floats) -> float:
    """The part that two samples have in common."""
    weights = _weights(means) * _weights(other_means)
    covariance = np.sum(weights * (counts - means) * (other_counts - other_means))
    return max(float(covariance / np.sum(weights * means * other_means)), 0)
