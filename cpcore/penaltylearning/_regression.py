"""The learners of the papers: a constant, and L1 max-margin interval regression (Rigaill et al. 2013)."""

from collections.abc import Iterator, Sequence

import numpy as np

from cpcore.penaltylearning._curves import best_constant
from cpcore.penaltylearning._linear import FeatureMatrix, LinearModel
from cpcore.penaltylearning._types import Floats
from cpcore.penaltylearning.folds import Problem, predict_problems, region_folds, subset

_STRENGTHS = np.geomspace(2, 0.005, 16)
_PATIENCE = 3


def fit_constant(problems: Sequence[Problem]) -> LinearModel:
    """The one penalty with the fewest label errors.

    Args:
        problems: The labelled problems.

    Returns:
        A `LinearModel` without weights.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> fit_constant(problems).intercept
        2.0
    """
    return LinearModel(best_constant([problem.curve for problem in problems]))


def fit_interval_regression(problems: Sequence[Problem], folds: int = 5) -> LinearModel:
    """Squared-hinge regression on all features, with the L1 strength that has the least held-out hinge loss.

    Args:
        problems: The labelled problems.
        folds: How many folds choose that strength.

    Returns:
        A `LinearModel`; a constant one if the labels are too few to choose a strength.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> count_errors([curve] * 4, predict_problems(fit_interval_regression(problems), problems))
        (0, 0)
    """
    informative = [problem for problem in problems if np.isfinite(problem.curve.target()).any()]
    fold_of = region_folds(informative, folds)
    if len(set(fold_of)) < 2 or not np.isfinite(targets(informative)).any(axis=0).all():
        return fit_constant(problems)
    tests = [subset(informative, fold_of == fold) for fold in np.unique(fold_of)]
    paths = [l1_path(subset(informative, fold_of != fold), _STRENGTHS) for fold in np.unique(fold_of)]
    limits, held_out = targets([problem for test in tests for problem in test]), []
    for models in zip(*paths, strict=True):
        predictions = np.concatenate([predict_problems(*pair) for pair in zip(models, tests, strict=True)])
        held_out.append(squared_hinge(predictions, limits)[0])
        # The weakest strengths cost the most time, and once they overfit they do not recover.
        if any(model.weights for model in models) and min(held_out[-_PATIENCE:]) > 1.001 * min(held_out):
            break
    return list(l1_path(informative, _STRENGTHS[: np.argmin(held_out) + 1]))[-1]


def targets(problems: Sequence[Problem]) -> Floats:
    return np.array([problem.curve.target() for problem in problems]).reshape(-1, 2)


def squared_hinge(predictions: Floats, limits: Floats) -> tuple[float, Floats]:
    """The loss for coming within 1 of a limit, summed, and its gradient."""
    under = np.maximum(limits[:, 0] + 1 - predictions, 0)
    over = np.maximum(predictions + 1 - limits[:, 1], 0)
    return float(under @ under + over @ over), 2 * (over - under)


def l1_path(problems: Sequence[Problem], strengths: Floats) -> Iterator[LinearModel]:
    """The minimisers of mean squared hinge + strength * |weights|, each starting from the last."""
    design = FeatureMatrix.of([problem.features for problem in problems], list(problems[0].features))
    matrix, limits = design.matrix(), targets(problems)
    coefficients = np.zeros(matrix.shape[1])
    coefficients[0] = np.median(limits[np.isfinite(limits)])
    for strength in strengths:
        active = coefficients != 0
        active[0] = True
        # Solve on few columns, then let in the worst violators of optimality until none is left.
        while True:
            coefficients[active] = _fista(matrix[:, active], limits, coefficients[active], strength)
            pull = np.abs(squared_hinge(matrix @ coefficients, limits)[1] @ matrix) / len(matrix)
            excess = np.where(active, 0, pull - strength)
            if excess.max() <= 1e-3:
                break
            active |= excess >= max(np.sort(excess)[-5:][0], 1e-3)
        yield design.model(coefficients)


def _fista(matrix: Floats, limits: Floats, start: Floats, strength: float) -> Floats:
    """Accelerated proximal gradient with restarts; the first coefficient is not penalised."""
    step = len(matrix) / (4 * np.linalg.eigvalsh(matrix.T @ matrix)[-1])
    threshold = np.full(len(start), step * strength)
    threshold[0] = 0
    current, ahead, age = start, start, 0
    for _ in range(1000):
        moved = ahead - step * (squared_hinge(matrix @ ahead, limits)[1] @ matrix) / len(matrix)
        updated = moved - np.clip(moved, -threshold, threshold)
        if np.abs(updated - ahead).max() < 1e-3 * step:
            return updated
        age = 0 if (ahead - updated) @ (updated - current) > 0 else age + 1
        current, ahead = updated, updated + age / (age + 3) * (updated - current)
    return current
