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
    """A fold for each problem: regions are dealt out in turn, in their order of appearance."""
    ranks = {region: rank for rank, region in enumerate(dict.fromkeys(problem.region for problem in problems))}
    return np.array([ranks[problem.region] % count for problem in problems], dtype=np.int64)


def predict_problems(model: LinearModel, problems: Sequence[Problem]) -> Floats:
    return model.predict([problem.features for problem in problems], [problem.sample for problem in problems])


def subset(problems: Sequence[Problem], chosen: Sequence[bool] | np.ndarray) -> list[Problem]:
    return [problem for problem, keep in zip(problems, chosen, strict=True) if keep]


def held_out_predictions(learner: Learner, problems: Sequence[Problem], folds: Ints) -> Floats:
    """Each problem's log penalty, from a model that was fitted to the other folds."""
    if len(np.unique(folds)) < 2:
        raise ValueError("cross-validation needs labels in at least two regions")
    predictions = np.empty(len(problems))
    for fold in np.unique(folds):
        model = learner(subset(problems, folds != fold))
        predictions[folds == fold] = predict_problems(model, subset(problems, folds == fold))
    return predictions
