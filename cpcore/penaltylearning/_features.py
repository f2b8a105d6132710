"""Features of a count vector. With weights, they describe the expanded vector without building it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.penaltylearning._types import Floats

_PERCENTS = (0, 25, 50, 75, 100)
_Transform = Callable[[Floats], Floats]
_ELEMENTWISE: dict[str, _Transform] = {"orig": np.asarray, "abs": np.abs, "square": np.square}
_NONLINEAR: dict[str, _Transform] = {
    "identity": np.asarray,
    "sqrt": np.sqrt,
    "log": np.log,
    "loglog": lambda x: np.log(np.log(x)),
    "square": np.square,
}


@dataclass(frozen=True)
class _Histogram:
    """Distinct values in ascending order, and how often each occurs."""

    values: Floats
    counts: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "_Histogram":
        whole = values.astype(np.int64)
        if len(values) and 0 <= values.min() <= values.max() < 1 << 16 and np.array_equal(whole, values):
            counts = np.bincount(whole, weights)
            distinct = np.arange(len(counts), dtype=float)
        else:
            distinct, index = np.unique(values, return_inverse=True)
            counts = np.bincount(index, weights, len(distinct))
        return cls(distinct[counts > 0], counts[counts > 0].astype(float))

    def summary(self) -> Floats:
        """Sum, mean, standard deviation, and the five quartiles by linear interpolation."""
        size = self.counts.sum()
        if size == 0:
            return np.array([0.0] + [np.nan] * 7)
        total = np.sum(self.values * self.counts)
        deviation = np.sqrt(np.sum((self.values - total / size) ** 2 * self.counts) / (size - 1))
        rank = (size - 1) * np.array(_PERCENTS) / 100
        index = np.searchsorted(np.cumsum(self.counts), [np.floor(rank), np.ceil(rank)], side="right")
        below, above = self.values[np.minimum(index, len(self.values) - 1)]
        return np.array([total, total / size, deviation, *(below + (above - below) * (rank % 1))])


def _runs(values: ArrayLike, weights: ArrayLike | None) -> tuple[Floats, Floats]:
    data = np.asarray(values, dtype=float)
    lengths = np.ones(data.shape) if weights is None else np.asarray(weights, dtype=float)
    if data.ndim != 1 or len(data) == 0 or not np.isfinite(data).all():
        raise ValueError("values must be a sequence of finite numbers")
    if lengths.shape != data.shape or not (lengths >= 1).all():
        raise ValueError("weights must give each value a run length of at least 1")
    return data, lengths


@np.errstate(divide="ignore", invalid="ignore")
def paper_features(values: ArrayLike, weights: ArrayLike | None = None) -> dict[str, float]:
    """The 365 features of Hocking et al. (2020, section 4.2).

    Args:
        values: The coverage of each base, or of each run.
        weights: The length of each run. By default 1.

    Returns:
        The features by name. Some are NaN or infinite.

    Example:
        >>> paper_features([0, 4], [3, 1])["data orig.identity.mean"]
        1.0
    """
    data, lengths = _runs(values, weights)
    size = lengths.sum()
    counts = _Histogram.of(data, lengths)
    # Inside a run every difference is zero.
    steps = _Histogram.of(np.append(np.diff(data), 0), np.append(np.ones(len(data) - 1), size - len(data)))
    vectors = {
        "data": counts,
        "residual": _Histogram(counts.values - counts.summary()[1], counts.counts),
        "diff": steps,
    }
    statistics = ["sum", "mean", "sd", *(f"quantile.{percent}%" for percent in _PERCENTS)]
    features = {f"n.{name}": float(transform(size)) for name, transform in _NONLINEAR.items()}
    for vector, histogram in vectors.items():
        for element, elementwise in _ELEMENTWISE.items():
            summary = _Histogram.of(elementwise(histogram.values), histogram.counts).summary()
            if (vector, element) == ("residual", "orig"):
                summary[:2] = 0  # or a regression could learn from their rounding error
            for name, transform in _NONLINEAR.items():
                keys = [f"{vector} {element}.{name}.{statistic}" for statistic in statistics]
                features.update(zip(keys, transform(summary).tolist(), strict=True))
    return features


@np.errstate(divide="ignore", invalid="ignore")
def coverage_summary(values: ArrayLike, weights: ArrayLike | None = None) -> dict[str, float]:
    """A summary of per-base coverage, without expanding the runs.

    Args:
        values: The coverage of each base, or of each run.
        weights: The length of each run. By default 1.

    Returns:
        The quartiles, `mean` and `sd`, the number of `bases`, and `data`, the number of runs.

    Example:
        >>> coverage_summary([0, 4], [3, 1])["sd"]
        2.0
    """
    data, lengths = _runs(values, weights)
    _, mean, deviation, *quartiles = _Histogram.of(data, lengths).summary().tolist()
    summary = {f"quartile.{percent}%": quartile for percent, quartile in zip(_PERCENTS, quartiles, strict=True)}
    return summary | {"mean": mean, "sd": deviation, "bases": float(lengths.sum()), "data": float(len(data))}
