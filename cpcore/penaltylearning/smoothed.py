"""A learner that minimises the label errors themselves, smoothed so that they have a gradient."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from cpcore.penaltylearning._curves import ErrorCurve
from cpcore.penaltylearning._linear import FeatureMatrix, LinearModel
from cpcore.penaltylearning._types import Floats, Ints
from cpcore.penaltylearning.folds import Problem

# The smoothing starts wide, where the objective has few local minima, and then narrows.
_WIDTHS = (1.0, 0.5)
# What a correction of 1 costs, in units of one problem's labels: to the intercept, and to anything else.
_ANCHOR, _RIDGE = 0.03, 0.1


@dataclass(frozen=True, eq=False)
class SmoothedErrors:
    """The steps of many error curves, each spread out by a logistic function."""

    owners: Ints
    breaks: Floats
    jumps: Floats

    @classmethod
    def of(cls, curves: Sequence[ErrorCurve], weights: ArrayLike = 1.0) -> "SmoothedErrors":
        owners = np.repeat(np.arange(len(curves)), [len(curve.breaks) for curve in curves])
        jumps = np.concatenate([np.diff(curve.errors) for curve in curves])
        scale = np.broadcast_to(np.asarray(weights, dtype=float), len(curves))
        return cls(owners, np.concatenate([curve.breaks for curve in curves]), jumps * scale[owners])

    def at(self, predictions: Floats, width: float) -> tuple[float, Floats]:
        """The total, up to a constant, and its gradient."""
        passed = 0.5 + 0.5 * np.tanh((predictions[self.owners] - self.breaks) / (2 * width))
        slopes = np.bincount(self.owners, self.jumps * passed * (1 - passed) / width, len(predictions))
        return float(np.sum(self.jumps * passed)), slopes.astype(float)


def minimise_errors(
    errors: SmoothedErrors, start: Floats, matrix: Floats, shrinkage: Floats, groups: Ints | None = None
) -> Floats:
    """The coefficients of `start + matrix @ coefficients` with the least smoothed errors plus ridge terms.

    The first column is the intercept's. With `groups`, one more coefficient follows for each group.
    """
    from scipy.optimize import minimize

    columns = matrix.shape[1]

    def objective(coefficients: Floats, width: float) -> tuple[float, Floats]:
        offsets = 0 if groups is None else coefficients[columns:][groups]
        total, slopes = errors.at(start + matrix @ coefficients[:columns] + offsets, width)
        gradient = np.append(slopes @ matrix, [] if groups is None else np.bincount(groups, slopes))
        return total + float(shrinkage @ coefficients**2), gradient + 2 * shrinkage * coefficients

    reach = np.abs(errors.breaks - start[errors.owners]).max(initial=0) + 1
    shifts = np.outer(np.linspace(-reach, reach, 41), np.arange(len(shrinkage)) == 0)
    coefficients = min(shifts, key=lambda shift: objective(shift, _WIDTHS[0])[0])
    for width in _WIDTHS:
        coefficients = minimize(objective, coefficients, args=(width,), jac=True, method="L-BFGS-B").x
    return coefficients


def fit_smoothed(problems: Sequence[Problem], prior: LinearModel, features: Sequence[str]) -> LinearModel:
    """A prior model plus the corrections that minimise the smoothed label errors.

    The corrections are shrunk towards zero, so with few labels the result stays near the prior,
    whichever kinds they are.

    Args:
        problems: The labelled problems.
        prior: The model to correct.
        features: The names that the correction is linear in.

    Returns:
        A `LinearModel`, with an offset for each named sample.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> 1 < fit_smoothed(problems, LinearModel(0.5), []).intercept < 3
        True
    """
    curves, rows = [problem.curve for problem in problems], [problem.features for problem in problems]
    errors = SmoothedErrors.of(curves, 1 / np.mean([curve.labels for curve in curves]))
    design = FeatureMatrix.of(rows, features)
    prior = prior.covering(design.ranges())
    matrix = np.column_stack([np.ones(len(rows)), design.raw - design.raw.mean(axis=0)])
    samples, groups = np.unique([problem.sample for problem in problems], return_inverse=True)
    if len(samples) == 1:
        samples = samples[:0]
    shrinkage = np.array([_ANCHOR] + [_RIDGE] * (len(design.names) + len(samples)))
    found = minimise_errors(errors, prior.predict(rows), matrix, shrinkage, groups if len(samples) else None)
    correction = design.model(found[: matrix.shape[1]] * np.append(1, design.raw.std(axis=0)))
    offsets = dict(zip(samples.tolist(), found[matrix.shape[1] :].tolist(), strict=True))
    return replace(prior.plus(correction.intercept, correction.weights), offsets=offsets)
