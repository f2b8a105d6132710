"""The likelihoods of every kind of bin under one prior. A genome asks for the same few thousand again and again."""

from functools import lru_cache

import numpy as np

from cpcore.peaks.levels._binning import unknown_codes
from cpcore.peaks.levels._chain import LEVELS, aligned_floats
from cpcore.peaks.levels.emissions import CODES, NO_DATA, Alphabet, Symbols, as_likelihoods
from cpcore.peaks.levels.prior import FIRST_ENRICHED, LevelPrior, levels_around


class LikelihoodTable:
    """A row for each code, which takes no memory until it is filled. Threads that meet fill it alike."""

    def __init__(self, threshold: float, overdispersion: float) -> None:
        self._levels = levels_around(threshold)
        self._overdispersion = overdispersion
        self._is_filled = np.zeros(CODES, dtype=np.uint8)
        self.usual = aligned_floats((CODES, LEVELS))
        # Scaled by themselves, so that a float holds the background's likelihood even under the highest peak.
        self.background_only = aligned_floats((CODES, LEVELS))
        self.log_scales = np.empty(CODES)
        self.fill(np.array([NO_DATA], dtype=np.int32))

    def fill(self, codes: Symbols) -> None:
        new = np.unique(unknown_codes(codes, self._is_filled))
        if len(new) == 0:
            return
        alphabet = Alphabet.of(new)
        logs = alphabet.log_likelihoods(self._levels, self._overdispersion)[alphabet.symbols]
        scales = logs[:, :FIRST_ENRICHED].max(axis=1)
        self.usual[new] = as_likelihoods(logs)
        self.background_only[new, :FIRST_ENRICHED] = as_likelihoods(logs[:, :FIRST_ENRICHED] - scales[:, None])
        self.background_only[new, FIRST_ENRICHED:] = 0
        self.log_scales[new] = scales
        self._is_filled[new] = True


_recent_table = lru_cache(maxsize=4)(LikelihoodTable)


def table_for(prior: LevelPrior, codes: Symbols) -> LikelihoodTable:
    """With the rows of these codes, and that of NO_DATA."""
    table = _recent_table(prior.threshold, prior.overdispersion)
    table.fill(codes)
    return table
