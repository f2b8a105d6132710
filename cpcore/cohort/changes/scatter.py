"""What all peaks together say of the scatter between replicates.

As in Lund et al. (2012), a count's variance is s (m + d m^2). The overdispersion d follows the peak's strength, and
s is the peak's own, drawn towards that of peaks as strong.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.base.importing import import_lock
from cpcore.cohort.changes.glm import information, regress

_OVERDISPERSIONS = np.geomspace(1e-4, 4, 17)
_MOST_FOR_TREND, _KNOTS = 3000, 20
# Variances beyond these quantiles count only as being beyond them, so that odd peaks do not speak for the rest.
_LOW_TAIL, _HIGH_TAIL = 0.05, 0.9
_PRIOR_DEGREES = np.geomspace(1, 300, 30)
_LOG_SCALES = np.linspace(-1.5, 2.5, 161)
_SMALLEST_VARIANCE = 1e-4


def _evenly_by_strength(strength: Floats, most: int) -> Ints:
    """Some of the rows, the weakest first."""
    order = np.argsort(strength, kind="stable")
    return order[np.linspace(0, len(order) - 1, min(most, len(order))).round().astype(int)]


def _neighbourhoods(count: int) -> Iterator[tuple[int, Floats]]:
    """Knots among so many sorted rows, each with the rows' weights for it. Few rows all speak for each other."""
    ranks = np.arange(count)
    neighbours = count * (0.2 + 0.8 * math.sqrt(50 / count))
    for knot in np.unique(np.linspace(0, count - 1, _KNOTS).round().astype(int)).tolist():
        reach = max(neighbours / 2, neighbours - min(knot, count - 1 - knot))
        yield knot, np.maximum(1 - np.abs((ranks - knot) / reach) ** 3, 0) ** 3


def overdispersion_trend(counts: Floats, exposures: Floats, design: Floats, strength: Floats) -> Floats:
    """For each row, the best overdispersion of those that are about as strong."""
    rows = _evenly_by_strength(strength, _MOST_FOR_TREND)
    profiles = _adjusted_profiles(counts[rows], exposures[rows], design)
    knots = [(strength[rows[knot]], _best_log(profiles @ weights)) for knot, weights in _neighbourhoods(len(rows))]
    return np.exp(np.interp(strength, *np.transpose(knots)))


def _adjusted_profiles(counts: Floats, exposures: Floats, design: Floats) -> Floats:
    """Each row's log likelihood at each overdispersion, with Cox and Reid's allowance for the fitted means."""
    with import_lock:
        from scipy.special import gammaln

    profiles, start = [], None
    for overdispersion in _OVERDISPERSIONS:
        each, size = np.full(len(counts), overdispersion), 1 / overdispersion
        start, means, _ = regress(counts, exposures, design, each, start)
        terms = gammaln(counts + size) - gammaln(size) + counts * np.log(means / (means + size))
        terms -= size * np.log1p(means / size)
        profiles.append(terms.sum(axis=1) - np.linalg.slogdet(information(means, design, each))[1] / 2)
    return np.array(profiles)


def _best_log(profile: Floats) -> float:
    """The top of a parabola through the best overdispersion and its neighbours."""
    logs, best = np.log(_OVERDISPERSIONS), int(np.argmax(profile))
    if best in (0, len(profile) - 1):
        return float(logs[best])
    left, top, right = profile[best - 1 : best + 2]
    return float(logs[best] + (logs[1] - logs[0]) * (left - right) / (2 * min(left - 2 * top + right, -1e-12)))


class VariancePrior(NamedTuple):
    """For each row, the s to expect, and the degrees of freedom that this is worth."""

    variance: Floats
    degrees: Floats


def variance_prior(variances: Floats, degrees: Floats, strength: Floats) -> VariancePrior:
    """From each row's own s, on so many degrees of freedom. A row far above the rest borrows little (Phipson 2016)."""
    with import_lock:
        from scipy.special import fdtrc

    usual_degrees = float(degrees.max())
    whole = np.flatnonzero(degrees == usual_degrees)
    logs = np.log(np.maximum(variances, _SMALLEST_VARIANCE))
    trend = _trend(logs, strength, whole[_evenly_by_strength(strength[whole], 10 * _MOST_FOR_TREND)])
    log_scale, prior_degrees = _fit_f_distribution((logs - trend)[whole], usual_degrees)
    expected = np.exp(trend + log_scale)
    tails = fdtrc(np.maximum(degrees, 1), prior_degrees, variances / expected)
    order = np.argsort(tails, kind="stable")
    # The share of the rows so far out that the distribution accounts for.
    ordinary = np.minimum(tails[order] * len(order) / (np.arange(len(order)) + 0.5), 1)
    ordinary[: np.argmin(ordinary)] = ordinary.min()
    own_degrees = np.empty(len(order))
    own_degrees[order] = 1 + (prior_degrees - 1) * np.maximum.accumulate(ordinary)
    return VariancePrior(expected, own_degrees)


def _trend(logs: Floats, strength: Floats, rows: Ints) -> Floats:
    """Local straight lines through `rows`, which ascend in strength."""
    along, values = strength[rows], np.clip(logs[rows], *np.quantile(logs[rows], [0.02, 0.98]))
    knots = []
    for knot, weights in _neighbourhoods(len(rows)):
        centre, mean = np.average([along, values], axis=1, weights=weights)
        # Few rows give no slope.
        spread = weights @ (along - centre) ** 2 + 20 * values.var()
        slope = weights @ ((along - centre) * (values - mean)) / max(spread, 1e-9)
        knots.append((along[knot], mean + slope * (along[knot] - centre)))
    return np.interp(strength, *np.transpose(knots))


def _fit_f_distribution(logs: Floats, degrees: float) -> tuple[float, float]:
    """The log scale and the second degrees of freedom that explain the logs of some variances best."""
    with import_lock:
        from scipy.special import fdtr

    shares = np.linspace(_LOW_TAIL, _HIGH_TAIL, 18)
    ratios = np.exp(np.quantile(logs, shares) - _LOG_SCALES[:, None])
    below = fdtr(degrees, _PRIOR_DEGREES[:, None, None], ratios)
    chances = np.diff(below, prepend=0, append=1)
    likelihoods = np.log(np.maximum(chances, 1e-300)) @ np.diff(shares, prepend=0, append=1)
    best_degrees, best_scale = np.unravel_index(np.argmax(likelihoods), likelihoods.shape)
    # The other rows cannot lend more than they have.
    return float(_LOG_SCALES[best_scale]), max(min(float(_PRIOR_DEGREES[best_degrees]), degrees * len(logs) / 2), 1)
