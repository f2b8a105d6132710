"""What a prior and a stretch of bins say of the levels there."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.spans import spread_out
from cpcore.peaks.levels.emissions import NO_DATA, Symbols
from cpcore.peaks.levels.likelihood_table import table_for
from cpcore.peaks.levels.prior import LevelPrior

# A bin's level is judged with at least so many bins on each side. Further ones hardly bear on it.
FLANK_BINS = 48
_BLOCK_BINS = 1024 - 2 * FLANK_BINS


def posterior_means(prior: LevelPrior, codes: Symbols, values: ArrayLike) -> Floats:
    """For each row of values that the states have, its posterior mean in each bin."""
    block = min(_BLOCK_BINS, len(codes))
    padding = FLANK_BINS, -len(codes) % block + FLANK_BINS
    padded = np.pad(codes, padding, constant_values=NO_DATA)
    stretches = sliding_window_view(padded, block + 2 * FLANK_BINS)[::block].copy()
    means = prior.chain(table_for(prior, codes).usual).means(stretches, values, FLANK_BINS)
    return means.reshape(len(means), -1)[:, : len(codes)]


def control_levels(prior: LevelPrior, codes: Symbols) -> Floats:
    """The control's level to expect at a fragment of the sample, if the two share it.

    That weighs each level by itself. A thin control's few fragments then count for much if its artefacts are high.
    """
    levels = prior.levels
    mean, mean_square = posterior_means(prior, codes, [levels, levels**2])
    return mean_square / mean


def log_false_chances(prior: LevelPrior, codes: Symbols, firsts: Ints, lasts: Ints) -> Floats:
    """For each span of bins, the log of the posterior chance that none of them is enriched."""
    table = table_for(prior, codes)
    padded = np.pad(codes, FLANK_BINS, constant_values=NO_DATA)
    ratios = prior.chain(table.usual).log_likelihood_ratios(
        padded, firsts + FLANK_BINS, lasts + FLANK_BINS, table.background_only, FLANK_BINS
    )
    inside, sizes = codes[spread_out(np.array([firsts, lasts]))], lasts - firsts
    return np.minimum(ratios + np.add.reduceat(table.log_scales[inside], np.cumsum(sizes) - sizes), 0)
