"""How the background varies along one chunk: as the control says, and as the sample's own surroundings do."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.peaks.background.tiles import Tiles, nearby_sums
from cpcore.peaks.background.tiling import medians_within
from cpcore.solvers.pruned import solve_penalized
from cpcore.solvers.series import Series

# In fragments, for each change. Flat noise on a whole genome pays it a few times.
_CONTROL_PENALTY = 12.0
# A control's dips are followed only if they are as wide as a loss of copies, in tiles each way, and this deep.
_DIP_REACH, _DEEPEST_DIP = 200, 0.5
_ENRICHED_DEVIATIONS = 4
# What is taken for enriched allows for this dispersion, unless a deep sample shows that it has less.
USUAL_OVERDISPERSION = 0.1
# In tiles. A high stretch narrower than this is enrichment, not a gain.
_NARROWEST_GAIN = 50


def control_profile(tiles: Tiles, control_rate: float | None, follows_dips: bool) -> Floats:
    """The control's rate in each tile over its usual one, by exact segmentation.

    A change has to be plain in the control's own counts, so a shallow control gives a flat profile and no noise.
    """
    if tiles.control_counts is None or not control_rate:
        return np.ones(len(tiles.bases))
    usual = control_rate * tiles.bases
    model = solve_penalized(Series(tiles.control_counts / usual, usual, "poisson", None), "none", _CONTROL_PENALTY)
    profile = np.repeat(model.means, np.diff(model.ends, prepend=0))
    if not follows_dips:
        return np.maximum(profile, 1)
    nearby = nearby_sums(np.minimum(profile, 1), _DIP_REACH) / nearby_sums(np.ones(len(profile)), _DIP_REACH)
    return np.maximum(profile, np.maximum(nearby, _DEEPEST_DIP))


@dataclass(frozen=True, eq=False)
class LocalLevels:
    """For each tile, the rate around it over the one expected, and whether it took part in that."""

    factors: Floats
    is_plain: Bools


def highest_plain(expected: Floats, overdispersion: float = USUAL_OVERDISPERSION) -> Floats:
    """The count beyond which a tile is taken for enriched."""
    return expected + 1 + _ENRICHED_DEVIATIONS * np.sqrt(expected + overdispersion * expected**2)


def is_enriched(counts: Floats, expected: Floats, overdispersion: float) -> Bools:
    """Tiles far above what is expected, and their neighbours."""
    high = counts > highest_plain(expected, overdispersion)
    near = high.copy()
    near[1:] |= high[:-1]
    near[:-1] |= high[1:]
    return near


def surroundings(counts: Floats, expected: Floats, reach: int, overdispersion: float) -> LocalLevels:
    """The mean within `reach` tiles, without the enriched ones.

    A running median says first what is enriched. It keeps the edge of a gain sharp, and
    passes over anything narrower than `reach` or the narrowest gain.
    """
    median = medians_within(counts / expected, max(reach, _NARROWEST_GAIN), floor=1)
    factors = median
    for _ in range(2):
        is_plain = ~is_enriched(counts, expected * np.maximum(factors, median), overdispersion)
        seen = nearby_sums(counts * is_plain, reach)
        due = nearby_sums(expected * is_plain, reach)
        # One more tile, at the median, stands in where none is left.
        factors = (seen + expected * median) / (due + expected)
    # Beside a gain the mean is too low, and the median is right.
    return LocalLevels(np.where(median > 1.2 * np.maximum(factors, 1), median, factors), is_plain)
