"""Where along the genome the ratio of two groups' fragments changes, by exact segmentation."""

import math

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.solvers.pruned import solve_penalized
from cpcore.solvers.series import Series

# For each change, in logs of the number of bins. Schwarz's criterion has 2, and parts a flat stretch too often.
_PENALTY = 3
_NORMAL_DEVIATIONS_PER_MEDIAN = 1.4826


class GroupContrast:
    """Given a bin's fragments, those of the other group are binomial. `share` is theirs if nothing changes."""

    def __init__(self, reference: Floats, other: Floats, share: Floats | float) -> None:
        self._totals = reference + other
        self._residuals = (other - share * self._totals) / np.sqrt(share * (1 - share))

    def noise(self, block: int) -> float:
        """The variance over the binomial's, from the steps between blocks of so many bins."""
        firsts = np.arange(0, len(self._totals), block)
        totals, residuals = np.add.reduceat([self._totals, self._residuals], firsts, axis=1)
        totals, residuals = totals[totals > 0], residuals[totals > 0]
        if len(totals) < 2:
            return 1.0
        steps = np.diff(residuals / totals) / np.sqrt(1 / totals[1:] + 1 / totals[:-1])
        return max(float(_NORMAL_DEVIATIONS_PER_MEDIAN * np.median(np.abs(steps))) ** 2, 1)

    def cuts(self, first: int, last: int, noise: float) -> Ints:
        """The edges of the best stretches of some bins, from `first` to `last`. The loss is weighted least squares."""
        used = first + np.flatnonzero(self._totals[first:last] > 0)
        if len(used) < 2:
            return np.array([first, last])
        series = Series(self._residuals[used] / self._totals[used], self._totals[used], "gaussian", None)
        ends = solve_penalized(series, "none", _PENALTY * noise * math.log(max(len(used), 20))).ends[:-1]
        # In the middle of any empty bins.
        return np.array([first, *((used[ends - 1] + 1 + used[ends]) // 2), last])
