"""The prior: which levels there are, which of them are enriched, and how often each follows each."""

import math
from functools import lru_cache

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from cpcore.base.arrays import Floats
from cpcore.peaks.levels._chain import LEVELS, LevelChain

# The states below this one are background, and the others enriched.
FIRST_ENRICHED = 7
USUAL_STATE = 3
_LOW_LEVELS = 0.08, 0.4
_HIGHEST_LEVEL = 300


@lru_cache(maxsize=16)
def levels_around(threshold: float) -> Floats:
    """Folds over the background. They step evenly from 1 to just above the threshold, and then ever faster."""
    step = math.log(threshold) / (FIRST_ENRICHED - USUAL_STATE - 0.5)
    even = step * np.arange(FIRST_ENRICHED - USUAL_STATE + 1)
    rest = np.arange(LEVELS - FIRST_ENRICHED - 1)
    first_step = max(step, math.log(1.2))
    room = math.log(max(_HIGHEST_LEVEL, 30 * threshold)) - even[-1]
    growth = max(room - first_step * len(rest), 0) / rest.sum()
    high = even[-1] + np.cumsum(first_step + growth * rest)
    return np.concatenate([_LOW_LEVELS, np.exp([-min(step, math.log(1.4)), *even, *high])])


def builtin_pairs() -> Floats:
    """The share of neighbouring bins in each pair of states, for a sample that teaches nothing.

    About a hundredth of the bins are enriched, a state mostly lasts, and it changes to a near one.
    """
    states = np.arange(LEVELS)
    background = np.exp(-0.5 * (states - USUAL_STATE) ** 2) + 0.02
    shares = np.where(states < FIRST_ENRICHED, background, 0.005 * 0.6 ** (states - FIRST_ENRICHED))
    shares /= shares.sum()
    pairs = np.exp(-np.abs(states[:, None] - states) / 1.5) * np.minimum(shares[:, None], shares)
    np.fill_diagonal(pairs, 0)
    pairs *= 0.1 / np.mean(pairs.sum(axis=1) / shares)
    return pairs + np.diag(shares - pairs.sum(axis=1))


class LevelPrior(Struct):
    """What one library has taught, at one scale."""

    threshold: float  # a level above it is enriched
    edge: float  # an enriched stretch reaches as far as the level is above this
    overdispersion: float
    copies: float  # of a fragment, on average
    pairs: list[list[float]]  # as `builtin_pairs`
    # Of a control: what `control_levels` gives in most of the genome.
    usual_level: float = 1.0

    @property
    def levels(self) -> Floats:
        return levels_around(self.threshold)

    def chain(self, likelihoods: NDArray[np.float32]) -> LevelChain:
        return chain_of(np.array(self.pairs), likelihoods)

    def shares_above(self, fold: float) -> Floats:
        """How much of the range that each state stands for lies above a fold."""
        logs = np.log(self.levels)
        limits = np.concatenate([[logs[0] - 1], (logs[1:] + logs[:-1]) / 2, [logs[-1] + 1]])
        return np.clip((limits[1:] - math.log(fold)) / np.diff(limits), 0, 1)

    def chance_above(self, fold: float) -> float:
        """Of any bin, before its reads are seen."""
        return float(np.sum(self.pairs, axis=1) @ self.shares_above(fold))


def chain_of(pairs: Floats, likelihoods: NDArray[np.float32]) -> LevelChain:
    shares = pairs.sum(axis=1)
    return LevelChain(likelihoods, np.maximum(pairs / shares[:, None], 1e-10), shares)
