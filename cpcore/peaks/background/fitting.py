"""Estimating a sample's background as a whole."""

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.peaks.background.dispersion import plain_dispersion, shared_dispersion, truncated_dispersion
from cpcore.peaks.background.evidence import Evidence
from cpcore.peaks.background.levels import LOWEST_SHARE
from cpcore.peaks.background.model import NARROW_REACH, BackgroundFit, Scatter
from cpcore.peaks.background.profiles import USUAL_DISPERSION, is_enriched
from cpcore.peaks.background.tiles import TILE, binned, window_sums

# Most marks leave at least this share of the genome alone, even in wide bins.
_USUAL_START = 0.3
# In tiles. Where peaks are narrow, a wide candidate gets no credit for its width averaging the scatter out.
_NARROW_WINDOWS, _WIDE_WINDOWS = (1,), (1, 4, 16, 64)
_RISING_SHARE = 0.02
_FEWEST_WINDOWS = 30
# Lower stretches are tested against the usual level, which they do not reach by scattering.
_LOWEST_FACTOR = 0.7


def fit_background(
    evidence: Evidence, reach: int | None, gaps_are_empty: bool = False, may_cover_most: bool = False
) -> BackgroundFit:
    """For the `Background` of the same `reach`. The two flags matter only for domains."""
    dispersion = USUAL_DISPERSION
    if reach:
        rate = evidence.rate(_USUAL_START)
        own = evidence.surroundings(rate, reach, dispersion)
        dispersion = plain_dispersion(evidence.counts, rate * evidence.sizes * own.factors)
        if dispersion < USUAL_DISPERSION:
            own = evidence.surroundings(rate, reach, dispersion)
        expected = rate * evidence.sizes * own.factors
        if own.is_plain.any():
            rate = evidence.rate(0.5, own.is_plain)
        usable = expected > _LOWEST_FACTOR * rate * evidence.sizes
    else:
        rate = evidence.rate(LOWEST_SHARE) if gaps_are_empty or may_cover_most else _rate_under_domains(evidence)
        expected = rate * evidence.sizes
        usable = window_sums(evidence.counts, NARROW_REACH) < 1.5 * window_sums(expected, NARROW_REACH) + 3
    thin = sum(min(extent.bases, extent.area / evidence.shot.area / rate) for extent in evidence.sample.others)
    bases = float(evidence.bases.sum() / evidence.sample.share + thin)
    fit = BackgroundFit(
        evidence.shot.area, rate, evidence.control_rate, bases, evidence.follows_dips, gaps_are_empty, dispersion
    )
    usable &= evidence.bases == TILE
    fit.clumping = _clumping(evidence, expected, usable, dispersion)
    for size in _NARROW_WINDOWS if reach == NARROW_REACH else _WIDE_WINDOWS:
        if scatter := _scatter(evidence, fit, expected, usable, size):
            fit.scatters.append(scatter)
    return fit


def _rate_under_domains(evidence: Evidence) -> float:
    """Heterochromatin can lie well below the background of an active mark, so the lowest level need not be that.

    The usual level is, if domains rise from it. If nothing does, it is the domains' own.
    """
    rate = evidence.rate(_USUAL_START)
    seen = binned(evidence.counts, 2 * NARROW_REACH)
    expected = binned(rate * evidence.sizes, 2 * NARROW_REACH)
    rises = np.mean(seen > 1.5 * expected + 3 * np.sqrt(expected) + 1) >= _RISING_SHARE
    return rate if rises else evidence.rate(LOWEST_SHARE)


def _clumping(evidence: Evidence, expected: Floats, usable: Bools, dispersion: float) -> float:
    """Each fragment adds two to the sum of squared steps, and k copies of one add k times as much each."""
    clumping = 1.0
    # A stack of copies looks enriched until the clumping is allowed for, and generously.
    for _ in range(5 if evidence.shot.has_steps else 0):
        is_plain = usable & ~is_enriched(evidence.counts / (2 * clumping), expected / (2 * clumping), dispersion)
        fragments = evidence.counts[is_plain].sum()
        if fragments < 20:
            break
        clumping = max(float(evidence.sums[3, is_plain].sum() / 2 / fragments), 1)
        if clumping < 1.05:
            break
    return clumping


def _scatter(evidence: Evidence, fit: BackgroundFit, expected: Floats, usable: Bools, size: int) -> Scatter | None:
    """In windows of `size` tiles; None if too few of them are plain background."""
    ratio = fit.clumping * float(evidence.shot.variance_ratio(size * TILE))
    counts = binned(evidence.counts, size) / ratio
    means = binned(expected, size) / ratio
    used = (binned(usable.astype(float), size) == size) & ~is_enriched(counts, means, fit.plain_dispersion)
    if used.sum() < _FEWEST_WINDOWS:
        return None
    counts, means = counts[used], means[used]
    dispersion = truncated_dispersion(counts, means, fit.plain_dispersion)
    shared = 0.0
    if evidence.control_counts is not None and fit.control_rate:
        theirs = binned(evidence.control_counts, size)[used] / ratio
        shared = shared_dispersion(counts, means, theirs, means * fit.control_rate / fit.rate)
    return Scatter(size * TILE, dispersion, min(shared, dispersion))
