"""All segmentations of a sequence, summarised."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats, Ints
from cpcore.base.importing import import_lock
from cpcore.solvers.series import as_count
from cpcore.space._observations import Observations
from cpcore.space._paths import best_first, draw
from cpcore.space._recursions import best_containing, forward_max, forward_sum

if TYPE_CHECKING:
    import pandas as pd

MAX_LENGTH = 100_000
MAX_CELLS = 20_000_000
MAX_LISTED = 1_000_000


@dataclass(frozen=True, eq=False)
class RankedSegmentation:
    ends: Ints
    log_likelihood: float
    posterior: float  # NaN for gaussian_mean


def explore(
    values: ArrayLike,
    max_segments: int,
    model: str | Sequence[str] = "gaussian_meanvar",
    *,
    weights: ArrayLike | None = None,
) -> "Exploration":
    """Every segmentation of `values` into 1 to `max_segments` segments, in O(J T^2) time and O(J T) memory.

    Args:
        values: One observation in each row.
        max_segments: The largest number of segments.
        model: "gaussian_meanvar", "gaussian_mean", "multinomial" or "poisson", or one of them for each column.
        weights: For "poisson" only, the exposure of each observation.

    Returns:
        An `Exploration`, whose methods rank, sample and summarise the segmentations.

    Example:
        >>> [best] = explore([1, 0, 2, 9, 11, 10], 2, "poisson").top(2, 1)
        >>> best.ends.tolist(), best.posterior > 0.9
        ([3, 6], True)
    """
    observations = Observations.check(values, model, weights)
    length = len(observations.weights)
    count = as_count("max_segments", max_segments, length, "the number of values")
    if length > MAX_LENGTH or length * count > MAX_CELLS:
        raise ValueError(
            f"explore takes at most {MAX_LENGTH:,} values and {MAX_CELLS:,} values times segments, "
            f"not {length:,} values and {count} segments; use a shorter stretch"
        )
    return Exploration(observations, count)


class Exploration:
    """Made by `explore`. Each recursion runs when it is first needed, once for all sizes.

    A profile has a row for each segment and a column for each observation.
    """

    def __init__(self, observations: Observations, max_segments: int) -> None:
        self._data, self._most, self._contrast = observations, max_segments, observations.contrast()

    @cached_property
    def _best_before(self) -> Floats:
        return forward_max(self._contrast, self._most)

    @cached_property
    def _best_after(self) -> Floats:
        return forward_max(self._data.contrast(backward=True), self._most)[:, ::-1]

    @cached_property
    def _sum_before(self) -> Floats:
        if not self._data.is_additive:
            raise ValueError("gaussian_mean has no posterior, as its variance is shared; use gaussian_meanvar")
        return forward_sum(self._contrast, self._most)

    @cached_property
    def _sum_after(self) -> Floats:
        return forward_sum(self._data.contrast(backward=True), self._most)[:, ::-1]

    def _size(self, segments: int) -> int:
        size = as_count("segments", segments, self._most, "max_segments")
        if self._best_before[size, -1] == -np.inf:
            raise ValueError(f"every segmentation into {size} segments has one without variance")
        return size

    def _relative(self, contrasts: Floats, size: int) -> Floats:
        """Posterior probabilities; for gaussian_mean, likelihoods relative to the best."""
        if self._data.is_additive:
            return np.exp(contrasts - self._sum_before[size, -1])
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.fmin(self._best_before[size, -1] / contrasts, 1) ** (self._data.columns.size / 2)

    def top(self, segments: int, count: int = 10) -> list[RankedSegmentation]:
        """The `count` most probable segmentations, or all if there are fewer."""
        size, listed = self._size(segments), []
        for shortfall, ends in best_first(self._contrast, self._best_before, size, _listed(count)):
            contrast = self._best_before[size, -1] - shortfall
            posterior = float(self._relative(contrast, size)) if self._data.is_additive else np.nan
            listed.append(RankedSegmentation(np.array(ends), float(self._data.log_likelihood(contrast)), posterior))
        return listed

    def best_change_profile(self, segments: int) -> Floats:
        """[j, t]: the probability of the best segmentation in which segment j starts at t."""
        size = self._size(segments)
        return self._relative((self._best_before[:size] + self._best_after[size:0:-1])[:, :-1], size)

    def best_segment_profile(self, segments: int) -> Floats:
        """[j, t]: the probability of the best segmentation in which t lies in segment j."""
        size = self._size(segments)
        after = self._best_after[size - 1 :: -1].copy()
        return self._relative(best_containing(self._contrast, self._best_before[:size], after), size)

    def change_profile(self, segments: int) -> Floats:
        """[j, t]: the posterior probability that segment j starts at t."""
        size = self._size(segments)
        return self._relative((self._sum_before[:size] + self._sum_after[size:0:-1])[:, :-1], size)

    def segment_profile(self, segments: int) -> Floats:
        """[j, t]: the posterior probability that t lies in segment j."""
        started = np.cumsum(self.change_profile(segments), axis=1)
        return np.clip(-np.diff(started, axis=0, append=0), 0, 1)

    def change_probabilities(self, segments: int) -> Floats:
        """For each t, the posterior probability of any change just before it."""
        return np.minimum(self.change_profile(segments)[1:].sum(axis=0), 1)

    def sample(self, segments: int, count: int, seed: int | None = None) -> Ints:
        """The ends of `count` segmentations drawn from the posterior, one in each row."""
        return draw(self._contrast, self._sum_before, self._size(segments), _listed(count), np.random.default_rng(seed))

    def length_distributions(self, segments: int, count: int = 10_000, seed: int | None = None) -> Floats:
        """[j, n]: the share of `count` sampled segmentations in which segment j has n observations."""
        lengths = np.diff(self.sample(segments, count, seed), prepend=0)
        return np.array([np.bincount(column, minlength=self._contrast.length + 1) / count for column in lengths.T])

    def summary(self) -> "pd.DataFrame":
        """A row for each size: the best segmentation's log-likelihood and posterior, entropy, mBIC and model weight."""
        with import_lock:
            import pandas as pd

        table = pd.DataFrame(
            [(size, *self._indicators(size)) for size in range(1, self._most + 1)],
            columns=["segments", "log_likelihood", "posterior", "entropy", "mbic"],
        )
        mbic = table.mbic.to_numpy()
        # Under gaussian_mean a perfect fit has an infinite likelihood; the smallest such size takes all.
        evidence = np.arange(len(mbic)) == mbic.argmax() if np.isinf(mbic.max()) else np.exp((mbic - mbic.max()) / 2)
        return table.assign(model_weight=evidence / evidence.sum())

    def _indicators(self, size: int) -> tuple[float, float, float, float]:
        if self._best_before[size, -1] == -np.inf:
            return -np.inf, np.nan, np.nan, -np.inf
        [best], entropy, weights = self.top(size, 1), np.nan, self._data.weights
        if self._data.is_additive:
            changes = self.change_probabilities(size)
            chances = np.concatenate([changes, 1 - changes])
            entropy = abs(float(np.sum(chances * np.log(np.where(chances > 0, chances, 1)))))
        lengths = np.add.reduceat(weights, np.append(0, best.ends[:-1]))
        penalty = self._data.free_parameters(size) * np.log(weights.sum()) + np.log(lengths).sum()
        return best.log_likelihood, best.posterior, entropy, 2 * best.log_likelihood - penalty


def _listed(count: int) -> int:
    return as_count("count", count, MAX_LISTED, "the limit")
