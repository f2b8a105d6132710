"""Merging the data between the places where no optimum changes, before the engine gets them."""

from dataclasses import dataclass

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.solvers._sieve import possible_starts
from cpcore.solvers.series import Series

# For fewer data, the engine is done before the sieve is set up.
_FEWEST_DATA = 256
# The engine's own skipping is faster if most blocks of this length have a deviance under the penalty.
_BLOCK = 64
_SAMPLED_BLOCKS = 64
# The sieve multiplies sums with each other, and has to tell them apart by one weight.
_LARGEST, _WEIGHT_SPAN = 1e50, 1e13


@dataclass(frozen=True, eq=False)
class Sifted:
    """A series with the optima of a longer one, even if more data follow both."""

    series: Series
    edges: Ints  # of its data, among those of the longer one

    def original(self, places: Ints) -> Ints:
        """Those past its end count on in the data that follow."""
        inside = np.minimum(places, len(self.edges) - 1)
        return self.edges[inside] + (places - inside)


def sifted(series: Series, constraint: str, penalty: float) -> Sifted | None:
    """None where the sieve does not apply, or would not pay."""
    if series.loss != "poisson" or constraint != "none" or len(series.values) < _FEWEST_DATA:
        return None
    if not _is_in_range(series, penalty) or _is_mostly_flat(series, penalty):
        return None
    starts = possible_starts(series.values, series.weights, penalty)
    return Sifted(series.merged(starts), np.append(starts, len(series.values)))


def _is_in_range(series: Series, penalty: float) -> bool:
    lightest = series.weights.min()
    sizes = lightest, penalty, series.values.max()
    return all(1 / _LARGEST < size < _LARGEST for size in sizes) and series.weights.sum() < _WEIGHT_SPAN * lightest


def _is_mostly_flat(series: Series, penalty: float) -> bool:
    firsts = np.arange(_SAMPLED_BLOCKS) * (len(series.values) - _BLOCK) // _SAMPLED_BLOCKS
    rows = firsts[:, None] + np.arange(_BLOCK)
    values, weights = series.values[rows], series.weights[rows]
    means = np.sum(values * weights, axis=1) / weights.sum(axis=1)
    # About twice the mean times the deviance.
    squares = np.sum(weights * (values - means[:, None]) ** 2, axis=1)
    return bool(np.mean(squares <= 2 * means * penalty) > 0.5)
