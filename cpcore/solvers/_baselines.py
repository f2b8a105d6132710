"""The quadratic methods that the pruned solvers are compared with."""

import numpy as np
from numpy.typing import ArrayLike

from cpcore.solvers._quadratic import last_starts
from cpcore.solvers._results import Segmentation, SegmentationPath
from cpcore.solvers.pruned import check_max_segments
from cpcore.solvers.series import Series

MAX_QUADRATIC_POINTS = 300_000
MAX_TABLE_CELLS = 100_000_000


def segment_dpa(
    values: ArrayLike,
    max_segments: int,
    weights: ArrayLike | None = None,
    loss: str = "poisson",
    *,
    dispersion: float | None = None,
) -> SegmentationPath[Segmentation]:
    """Segment neighbourhood (Auger and Lawrence 1989): exact, unconstrained, O(K n^2).

    Args:
        values: One sequence of numbers; not negative, unless the loss is "gaussian".
        max_segments: The largest number of segments.
        weights: A positive weight for each value, such as the length of its run. By default 1.
        loss: "poisson", "gaussian" or "negbin".
        dispersion: The size r of the "negbin" loss. By default it is estimated from the data.

    Returns:
        A mapping from each number of segments to its `Segmentation`.

    Example:
        >>> segment_dpa([9, 8, 1, 2], 2)[2].means.tolist()
        [8.5, 1.5]
    """
    return _solve(Series.check(values, weights, loss, dispersion), max_segments, alternate=False)


def segment_cdpa(
    values: ArrayLike,
    max_segments: int,
    weights: ArrayLike | None = None,
    loss: str = "poisson",
    *,
    dispersion: float | None = None,
) -> SegmentationPath[Segmentation]:
    """The greedy up-down heuristic of Hocking et al. (2015).

    Args:
        values: One sequence of numbers; not negative, unless the loss is "gaussian".
        max_segments: The largest number of segments.
        weights: A positive weight for each value, such as the length of its run. By default 1.
        loss: "poisson", "gaussian" or "negbin".
        dispersion: The size r of the "negbin" loss. By default it is estimated from the data.

    Returns:
        A mapping from each number of segments to its `Segmentation`. Sizes for which it finds no model are absent.

    Example:
        >>> segment_cdpa([1, 2, 30, 28, 1, 0], 3)[3].ends.tolist()
        [2, 4, 6]
    """
    return _solve(Series.check(values, weights, loss, dispersion), max_segments, alternate=True)


def _solve(series: Series, max_segments: int, alternate: bool) -> SegmentationPath[Segmentation]:
    points = len(series.values)
    count = check_max_segments(max_segments, points)
    if points > MAX_QUADRATIC_POINTS or points * count > MAX_TABLE_CELLS:
        raise ValueError(
            f"the quadratic methods take at most {MAX_QUADRATIC_POINTS:,} values and {MAX_TABLE_CELLS:,} values "
            f"times segments, not {points:,} values and {count} segments; use cpcore.segment"
        )
    starts = last_starts(series.values, series.weights, series.loss, series.dispersion or 0.0, count, alternate)
    models = {}
    for size in range(1, count + 1):
        if starts[points, size] < 0:
            continue
        ends = np.full(size, points, dtype=np.int64)
        for k in range(size, 1, -1):
            ends[k - 2] = starts[ends[k - 1], k]
        means = series.means(ends, np.zeros(size - 1, dtype=bool))
        models[size] = Segmentation(ends, means, series.total_loss(ends, means), dispersion=series.dispersion)
    return SegmentationPath(models)
