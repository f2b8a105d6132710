"""Cross-validation that keeps the samples of one region together."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from cpcore.penaltylearning._curves import ErrorCurve
from cpcore.penaltylearning._linear import Features, LinearModel
from cpcore.penaltylearning._types import Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """One labelled sample in one region."""

    features: Features
    curve: ErrorCurve
    region: Hashable
    sample: str = ""


Learner = Callable[[Sequence[Problem]], LinearModel]


def region_folds(problems: Sequence[Problem], count: int = 4) -> Ints:
    """Folds that keep a region together. Regions are dealt out in turn, in their order of appearance.

    Args:
        problems: The labelled problems.
        count: The number of folds.

    Returns:
        Each problem's fold, from 0.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> region_folds(problems, 2).tolist()
        [0, 0, 1, 0]
    """
    ranks = {region: rank for rank, region in enumerate(dict.fromkeys(problem.region for problem in problems))}
    return np.array([ranks[problem.region] % count for problem in problems], dtype=np.int64)


def predict_problems(model: LinearModel, problems: Sequence[Problem]) -> Floats:
    """A model's predictions, with the offsets of the problems' samples.

    Args:
        model: What a learner gave.
        problems: The labelled problems.

    Returns:
        Each problem's log penalty.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> predict_problems(LinearModel(1, {"depth": 2}), problems).tolist()
        [1.0, 1.0, 3.0, 5.0]
    """
    return model.predict([problem.features for problem in problems], [problem.sample for problem in problems])


def subset(problems: Sequence[Problem], chosen: Sequence[bool] | np.ndarray) -> list[Problem]:
    return [problem for problem, keep in zip(problems, chosen, strict=True) if keep]


def held_out_predictions(learner: Learner, problems: Sequence[Problem], folds: Ints) -> Floats:
    """Cross-validation.

    Args:
        learner: Takes problems and gives a `LinearModel`.
        problems: The labelled problems.
        folds: Each problem's fold.

    Returns:
        Each problem's log penalty, from a model that was fitted to the other folds.

    Example:
        >>> curve = ErrorCurve.of([1, 3], fp=[1, 0, 0], fn=[0, 0, 1], possible_fp=1, possible_fn=1, labels=2)
        >>> problems = [Problem({"depth": region}, curve, region) for region in (0, 0, 1, 2)]
        >>> held_out_predictions(fit_constant, problems, region_folds(problems)).tolist()
        [2.0, 2.0, 2.0, 2.0]
    """
    if len(np.unique(folds)) < 2:
        raise ValueError("cross-validation needs labels in at least two regions")
    predictions = np.empty(len(problems))
    for fold in np.unique(folds):
        model = learner(subset(problems, folds != fold))
        predictions[folds == fold] = predict_problems(model, subset(problems, folds == fold))
    return predictions
