"""Label errors as exact step functions of the log penalty, and what follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.penaltylearning._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class ErrorCurve:
    """`fp[i]` and `fn[i]` hold for log penalties from `breaks[i - 1]` to `breaks[i]`."""

    breaks: Floats
    fp: Ints
    fn: Ints
    possible_fp: int
    possible_fn: int
    labels: int

    @classmethod
    def of(
        cls, breaks: ArrayLike, fp: ArrayLike, fn: ArrayLike, possible_fp: int, possible_fn: int, labels: int
    ) -> "ErrorCurve":
        """A curve without the breaks at which nothing changes."""
        positives, negatives = np.asarray(fp, dtype=np.int64), np.asarray(fn, dtype=np.int64)
        changes = (np.diff(positives) != 0) | (np.diff(negatives) != 0)
        kept = np.concatenate([[True], changes])
        limits = np.asarray(breaks, dtype=float)[changes]
        return cls(limits, positives[kept], negatives[kept], int(possible_fp), int(possible_fn), int(labels))

    @property
    def errors(self) -> Ints:
        return self.fp + self.fn

    def at(self, log_penalty: float) -> tuple[int, int]:
        """False positives and false negatives."""
        step = np.searchsorted(self.breaks, log_penalty, side="right")
        return int(self.fp[step]), int(self.fn[step])

    def target(self) -> tuple[float, float]:
        """The widest interval of log penalties with the fewest errors."""
        best = np.concatenate([[False], self.errors == self.errors.min(), [False]])
        limits = np.concatenate([[-np.inf], self.breaks, [np.inf]])
        lows, highs = limits[np.flatnonzero(np.diff(best))].reshape(-1, 2).T
        if lows[0] == -np.inf and highs[-1] == np.inf:
            return -np.inf, np.inf
        widest = np.argmax(highs - lows)
        return float(lows[widest]), float(highs[widest])


def total_curve(curves: Sequence[ErrorCurve], predictions: ArrayLike = 0.0) -> ErrorCurve:
    """The errors of all problems as a function of one constant added to every prediction.

    Args:
        curves: One for each problem.
        predictions: A log penalty for each problem, or one for all.

    Returns:
        An `ErrorCurve` over that constant.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> total_curve([curve, curve], [0, 1]).target()
        (1.0, 2.0)
    """
    shifts = np.broadcast_to(np.asarray(predictions, dtype=float), len(curves))
    positions = np.concatenate([curve.breaks - shift for curve, shift in zip(curves, shifts, strict=True)])
    breaks, index = np.unique(positions, return_inverse=True)

    def accumulate(columns: list[Ints]) -> Floats:
        jumps = np.bincount(index, np.concatenate([np.diff(column) for column in columns]), len(breaks))
        return np.cumsum([sum(column[0] for column in columns), *jumps])

    return ErrorCurve.of(
        breaks,
        accumulate([curve.fp for curve in curves]),
        accumulate([curve.fn for curve in curves]),
        sum(curve.possible_fp for curve in curves),
        sum(curve.possible_fn for curve in curves),
        sum(curve.labels for curve in curves),
    )


def count_errors(curves: Sequence[ErrorCurve], predictions: ArrayLike) -> tuple[int, int]:
    """The label errors when each problem gets its predicted log penalty.

    Args:
        curves: One for each problem.
        predictions: A log penalty for each problem, or one for all.

    Returns:
        False positives and false negatives.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> count_errors([curve, curve], [0, 2])
        (1, 0)
    """
    each = np.broadcast_to(np.asarray(predictions, dtype=float), len(curves))
    counts = [curve.at(prediction) for curve, prediction in zip(curves, each, strict=True)]
    return sum(fp for fp, _ in counts), sum(fn for _, fn in counts)


def best_constant(curves: Sequence[ErrorCurve]) -> float:
    """The log penalty in the middle of the interval with the fewest errors in total, or 1 inside its only limit."""
    low, high = total_curve(curves).target()
    if np.isfinite([low, high]).all():
        return (low + high) / 2
    return low + 1 if np.isfinite(low) else high - 1 if np.isfinite(high) else 0.0


def roc(curves: Sequence[ErrorCurve], predictions: ArrayLike) -> tuple[Floats, Floats, float]:
    """The ROC curve as a constant added to the predictions falls.

    As in Hocking et al. (2020), the curve is continued by a straight line to (1, 1).

    Args:
        curves: One for each problem.
        predictions: A log penalty for each problem, or one for all.

    Returns:
        False positive rates, true positive rates, and the area under the curve.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> roc([curve], 2)[2]
        1.0
    """
    total = total_curve(curves, predictions)
    if total.possible_fp == 0 or total.possible_fn == 0:
        return np.array([]), np.array([]), float("nan")
    false_rate = np.concatenate([[0], total.fp[::-1] / total.possible_fp, [1]])
    true_rate = np.concatenate([[0], 1 - total.fn[::-1] / total.possible_fn, [1]])
    return false_rate, true_rate, float(np.trapezoid(true_rate, false_rate))
