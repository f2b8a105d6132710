"""A linear function from named features to a log penalty."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from cpcore.penaltylearning._types import Floats

Features = Mapping[str, float]


@dataclass(frozen=True)
class LinearModel:
    """log penalty = intercept + the sum of weight * feature + the sample's offset, if it has one.

    A feature with an entry in `ranges` is first clipped to it, so that data unlike any seen
    in training cannot get an absurd penalty; NaN counts as the low end.
    """

    intercept: float
    weights: Mapping[str, float] = field(default_factory=dict)
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    offsets: Mapping[str, float] = field(default_factory=dict)

    def predict(self, problems: Sequence[Features], samples: Sequence[str] = ()) -> Floats:
        total = np.full(len(problems), self.intercept, dtype=float)
        if samples:
            total += [self.offsets.get(sample, 0.0) for sample in samples]
        for name, weight in self.weights.items():
            low, high = self.ranges.get(name, (-math.inf, math.inf))
            total += weight * np.fmin(np.fmax([problem[name] for problem in problems], low), high)
        return total

    def plus(self, intercept: float, weights: Mapping[str, float]) -> "LinearModel":
        total = {name: self.weights.get(name, 0.0) + weights.get(name, 0.0) for name in {**self.weights, **weights}}
        return replace(self, intercept=self.intercept + intercept, weights=total)

    def covering(self, ranges: Mapping[str, tuple[float, float]]) -> "LinearModel":
        """With ranges that take in the given ones. A feature that is used without a range stays unlimited."""
        wider = dict(self.ranges)
        for name, (low, high) in ranges.items():
            if name in wider or name not in self.weights:
                own_low, own_high = wider.get(name, (low, high))
                wider[name] = min(low, own_low), max(high, own_high)
        return replace(self, ranges=wider)


@dataclass(frozen=True, eq=False)
class FeatureMatrix:
    """The features that are finite and vary, centred and scaled."""

    names: list[str]
    raw: Floats

    @classmethod
    def of(cls, problems: Sequence[Features], names: Sequence[str]) -> "FeatureMatrix":
        raw = np.array([[problem[name] for name in names] for problem in problems]).reshape(len(problems), len(names))
        with np.errstate(invalid="ignore", over="ignore"):
            usable = np.isfinite(raw.std(axis=0)) & (raw.std(axis=0) > 1e-9 * np.abs(raw).max(axis=0))
        return cls([name for name, use in zip(names, usable, strict=True) if use], raw[:, usable])

    def matrix(self) -> Floats:
        """With a first column of ones."""
        return np.column_stack([np.ones(len(self.raw)), (self.raw - self.raw.mean(axis=0)) / self.raw.std(axis=0)])

    def ranges(self) -> dict[str, tuple[float, float]]:
        return dict(zip(self.names, zip(self.raw.min(0).tolist(), self.raw.max(0).tolist(), strict=True), strict=True))

    def model(self, coefficients: Floats) -> LinearModel:
        """The same function as `matrix() @ coefficients`, on the features' own scales."""
        weights = coefficients[1:] / self.raw.std(axis=0)
        used = {self.names[j]: float(weights[j]) for j in np.flatnonzero(weights)}
        limits = {name: limit for name, limit in self.ranges().items() if name in used}
        return LinearModel(float(coefficients[0] - weights @ self.raw.mean(axis=0)), used, limits)
