"""A linear function from named features to a log penalty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cpcore.penaltylearning._types import Floats

Features = Mapping[str, float]


@dataclass(frozen=True)
class LinearModel:
    """log penalty = intercept + the sum of weight * feature.

    A feature with an entry in `ranges` is first clipped to it, so that data unlike any seen
    in training cannot get an absurd penalty; NaN counts as the low end.
    """

    intercept: float
    weights: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def predict(self, problems: Sequence[Features]) -> Floats:
        total = np.full(len(problems), self.intercept, dtype=float)
        for name, weight in self.weights.items():
            low, high = self.ranges.get(name, (-math.inf, math.inf))
            total += weight * np.fmin(np.fmax([problem[name] for problem in problems], low), high)
        return total


@dataclass(frozen=True, eq=False)
class Design:
    """The features that are finite and vary, centred and scaled."""

    names: list[str]
    raw: Floats

    @classmethod
    def of(cls, problems: Sequence[Features], names: Sequence[str]) -> "Design":
        raw = np.array([[problem[name] for name in names] for problem in problems]).reshape(len(problems), len(names))
        with np.errstate(invalid="ignore", over="ignore"):
            usable = np.isfinite(raw.std(axis=0)) & (raw.std(axis=0) > 1e-9 * np.abs(raw).max(axis=0))
        return cls([name for name, use in zip(names, usable, strict=True) if use], raw[:, usable])

    def matrix(self) -> Floats:
        """With a first column of ones."""
        return np.column_stack([np.ones(len(self.raw)), (self.raw - self.raw.mean(axis=0)) / self.raw.std(axis=0)])

    def model(self, coefficients: Floats) -> LinearModel:
        """The same function as `matrix() @ coefficients`, on the features' own scales."""
        weights = coefficients[1:] / self.raw.std(axis=0)
        used = np.flatnonzero(weights)
        return LinearModel(
            float(coefficients[0] - weights @ self.raw.mean(axis=0)),
            {self.names[j]: float(weights[j]) for j in used},
            {self.names[j]: (float(self.raw[:, j].min()), float(self.raw[:, j].max())) for j in used},
        )
