"""Estimating a sample's background as a whole."""

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.peaks.background.levels import LOWEST_SHARE
from cpcore.peaks.background.model import NARROW_REACH, BackgroundFit, BackgroundScatter
from cpcore.peaks.background.overdispersion import plain_overdispersion, shared_overdispersion, truncated_overdispersion
from cpcore.peaks.background.profiles import USUAL_OVERDISPERSION, is_enriched
from cpcore.peaks.background.sample_tiles import BackgroundTiles
from cpcore.peaks.background.tiles import TILE, binned, nearby_sums

# Most marks leave at least this share of the genome alone, even in wide bins.
_USUAL_START = 0.3
# In tiles. Where peaks are narrow, a wide candidate gets no credit for its width averaging the scatter out.
_NARROW_BINS, _WIDE_BINS = (1,), (1, 4, 16, 64)
_RISING_SHARE = 0.02
_FEWEST_BINS = 30
# Lower stretches are tested against the usual level, which they do not reach by scattering.
_LOWEST_FACTOR = 0.7


def fit_background(
    tiles: BackgroundTiles, reach: int | None, gaps_are_empty: bool = False, may_cover_most: bool = False
) -> BackgroundFit:
    """For the `Background` of the same `reach`. The two flags matter only for domains."""
    overdispersion = USUAL_OVERDISPERSION
    if reach:
        rate = tiles.rate(_USUAL_START)
        own = tiles.surroundings(rate, reach, overdispersion)
        overdispersion = plain_overdispersion(tiles.counts, rate * tiles.sizes * own.factors)
        if overdispersion < USUAL_OVERDISPERSION:
            own = tiles.surroundings(rate, reach, overdispersion)
        expected = rate * tiles.sizes * own.factors
        if own.is_plain.any():
            rate = tiles.rate(0.5, own.is_plain)
        usable = expected > _LOWEST_FACTOR * rate * tiles.sizes
    else:
        rate = tiles.rate(LOWEST_SHARE) if gaps_are_empty or may_cover_most else _rate_under_domains(tiles)
        expected = rate * tiles.sizes
        usable = nearby_sums(tiles.counts, NARROW_REACH) < 1.5 * nearby_sums(expected, NARROW_REACH) + 3
    thin = sum(min(extent.bases, extent.area / tiles.noise.area / rate) for extent in tiles.sample.others)
    bases = float(tiles.bases.sum() / tiles.sample.share + thin)
    fit = BackgroundFit(
        tiles.noise.area, rate, tiles.control_rate, bases, tiles.follows_dips, gaps_are_empty, overdispersion
    )
    usable &= tiles.bases == TILE
    fit.clumping, is_plain = _clumping(tiles, expected, usable, overdispersion)
    if fit.clumping > 1:
        fit.mean_rate = float(tiles.counts[is_plain].sum() / tiles.sizes[is_plain].sum())
    for size in _NARROW_BINS if reach == NARROW_REACH else _WIDE_BINS:
        if scatter := _scatter(tiles, fit, expected, usable, size):
            fit.scatters.append(scatter)
    return fit


def _rate_under_domains(tiles: BackgroundTiles) -> float:
    """Heterochromatin can lie well below the background of an active mark, so the lowest level need not be that.

    The usual level is, if domains rise from it. If nothing does, it is the domains' own.
    """
    rate = tiles.rate(_USUAL_START)
    seen = binned(tiles.counts, 2 * NARROW_REACH)
    expected = binned(rate * tiles.sizes, 2 * NARROW_REACH)
    rises = np.mean(seen > 1.5 * expected + 3 * np.sqrt(expected) + 1) >= _RISING_SHARE
    return rate if rises else tiles.rate(LOWEST_SHARE)


def _clumping(tiles: BackgroundTiles, expected: Floats, usable: Bools, overdispersion: float) -> tuple[float, Bools]:
    """Each fragment adds two to the sum of squared steps, and k copies of one add k times as much each.

    With the tiles that it was measured in.
    """
    clumping, is_plain = 1.0, usable
    # A stack of copies looks enriched until the clumping is allowed for, and generously.
    for _ in range(5 if tiles.noise.has_steps else 0):
        is_plain = usable & ~is_enriched(tiles.counts / (2 * clumping), expected / (2 * clumping), overdispersion)
        fragments = tiles.counts[is_plain].sum()
        if fragments < 20:
            break
        clumping = max(float(tiles.sums[3, is_plain].sum() / 2 / fragments), 1)
        if clumping < 1.05:
            break
    return clumping, is_plain


def _scatter(
    tiles: BackgroundTiles, fit: BackgroundFit, expected: Floats, usable: Bools, size: int
) -> BackgroundScatter | None:
    """In bins of `size` tiles; None if too few of them are plain background."""
    ratio = fit.clumping * float(tiles.noise.variance_ratio(size * TILE))
    counts = binned(tiles.counts, size) / ratio
    means = binned(expected, size) / ratio
    used = (binned(usable.astype(float), size) == size) & ~is_enriched(counts, means, fit.plain_overdispersion)
    if used.sum() < _FEWEST_BINS:
        return None
    counts, means = counts[used], means[used]
    overdispersion = truncated_overdispersion(counts, means, fit.plain_overdispersion)
    shared = 0.0
    if tiles.control_counts is not None and fit.control_rate:
        theirs = binned(tiles.control_counts, size)[used] / ratio
        shared = shared_overdispersion(counts, means, theirs, means * fit.control_rate / fit.rate)
    return BackgroundScatter(size * TILE, overdispersion, min(shared, overdispersion))
