"""Checked input to the solvers, and the loss of a given segmentation of it."""

import math
import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Bools, Floats, Ints

LOSSES = ("poisson", "gaussian", "negbin")
MAX_POINTS = 2**31 - 2
MAX_MAGNITUDE = 1e100
_NEARLY_POISSON = 1e6
_BLOCK = 1 << 18


def as_floats(name: str, data: ArrayLike) -> Floats:
    """`data` as finite float64, or a ValueError that points at the first bad entry."""
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        array = np.asarray(data, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be real numbers: {error}") from None
    if array.size == 0:
        raise ValueError(f"{name} is empty")
    if not (array.min() >= -MAX_MAGNITUDE and array.max() <= MAX_MAGNITUDE):
        index = np.argwhere(~(np.abs(np.atleast_1d(array)) <= MAX_MAGNITUDE))[0]
        found = np.atleast_1d(array)[tuple(index)]
        raise ValueError(f"{name}{index.tolist()} is {found}; NaN, infinity and sizes over 1e100 are not allowed")
    return array


def as_count(name: str, number: int, most: int, why: str) -> int:
    """`number` as an int from 1 to `most`; `why` explains the upper limit."""
    try:
        count = operator.index(number)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {number!r}") from None
    if not 1 <= count <= most:
        raise ValueError(f"{name} must be from 1 to {most} ({why}), not {count}")
    return count


def check_choice(name: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {choice!r}")


def check_weights(weights: ArrayLike | None, count: int) -> Floats:
    if weights is None:
        return np.ones(count)
    array = as_floats("weights", weights)
    if array.shape != (count,):
        raise ValueError(f"weights must have one entry for each of the {count} values, not shape {array.shape}")
    if array.min() <= 0:
        raise ValueError(f"weights[{array.argmin()}] is {array.min()}; weights must be positive")
    return array


def estimate_dispersion(values: Floats, weights: Floats, window: int = 100) -> float:
    """The negative binomial size r, from var = m + m^2 / r in short windows, which changes barely touch."""
    starts = np.arange(0, len(values), window)
    total = np.add.reduceat(weights, starts)
    mean = np.add.reduceat(weights * values, starts) / total
    variance = np.add.reduceat(weights * values**2, starts) / total - mean**2
    seen = mean > 0
    excess = float(np.median((variance - mean)[seen] / mean[seen] ** 2)) if seen.any() else 0.0
    return 1 / max(excess, 1 / _NEARLY_POISSON)


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats
    weights: Floats
    loss: str
    dispersion: float | None

    @classmethod
    def check(cls, values: ArrayLike, weights: ArrayLike | None, loss: str, dispersion: float | None) -> "Series":
        check_choice("loss", loss, LOSSES)
        data = as_floats("values", values)
        if data.ndim != 1 or len(data) > MAX_POINTS:
            raise ValueError(f"values must be one sequence of at most {MAX_POINTS} numbers, not shape {data.shape}")
        if loss != "gaussian" and data.min() < 0:
            raise ValueError(
                f"values[{data.argmin()}] is {data.min()}; the {loss} loss needs counts that are not negative "
                '(loss="gaussian" takes any sign)'
            )
        mass = check_weights(weights, len(data))
        if dispersion is None:
            dispersion = estimate_dispersion(data, mass) if loss == "negbin" else None
        elif loss != "negbin":
            raise ValueError('dispersion only applies to loss="negbin"')
        elif not 0 < dispersion < math.inf:
            raise ValueError(f"dispersion must be a positive number, not {dispersion}")
        return cls(data, mass, loss, dispersion)

    def domain(self) -> tuple[float, float, float]:
        """The range of means to search, after subtracting the third number from the data."""
        low, high = float(self.values.min()), float(self.values.max())
        if self.loss == "gaussian":
            shift = float(np.median(self.values[:: len(self.values) // 1000 + 1]))
            return low - shift, high - shift + (low == high), shift
        if high == 0:
            return 1.0, 2.0, 0.0
        # A mean of 0 has no logarithm. This stand-in changes any total by far less than its rounding.
        floor = max(high * 1e-18 * float(self.weights.min() / self.weights.sum()), 1e-300)
        return max(low, floor), high * (1 + (low == high)), 0.0

    @cached_property
    def _areas(self) -> Floats:
        return self.weights * self.values

    def merged(self, starts: Ints) -> "Series":
        """With the data from each start to the next as one."""
        weights = np.add.reduceat(self.weights, starts)
        return Series(np.add.reduceat(self._areas, starts) / weights, weights, self.loss, self.dispersion)

    def means(self, ends: Ints, tied: Bools) -> Floats:
        """Each segment's mean; segments joined by an active constraint share theirs."""
        first = np.concatenate([[True], ~tied])
        starts = np.concatenate([[0], ends[:-1]])[first]
        return np.asarray(self.merged(starts).values[np.cumsum(first) - 1])

    def total_loss(self, ends: Ints, means: Floats) -> float:
        if self.loss == "gaussian":
            return self._squared_error(ends, means)
        mass = np.add.reduceat(self.weights, np.concatenate([[0], ends[:-1]]))[means > 0]
        mean = means[means > 0]
        # Over segments that share a mean, the counts sum to weight * mean.
        if self.dispersion is None:
            return float(np.sum(mass * mean * (1 - np.log(mean))))
        size = self.dispersion
        return float(np.sum(mass * (size * np.log1p(mean / size) + mean * np.log1p(size / mean))))

    def _squared_error(self, ends: Ints, means: Floats) -> float:
        total = 0.0
        for start in range(0, len(self.values), _BLOCK):
            block = slice(start, start + _BLOCK)
            inside: Ints = np.clip(np.append(0, ends), start, start + _BLOCK)
            residual = np.repeat(means, inside[1:] - inside[:-1])
            residual -= self.values[block]
            total += float(np.einsum("i,i,i->", residual, residual, self.weights[block]))
        return total
