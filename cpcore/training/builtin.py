"""The built-in penalty models, for users without labels."""

import math
from functools import cache
from pathlib import Path

from cpcore.peaks.families import Family
from cpcore.penaltylearning import LinearModel
from cpcore.training.model_files import read_models

MODELS_PATH = Path(__file__).with_name("builtin_models.json")


@cache
def builtin_function(name: str) -> LinearModel:
    """For the up-down Poisson family."""
    return next(model.function for model in read_models(MODELS_PATH, validate=False) if model.mark == name)


def prior(builtin: LinearModel, family: Family) -> LinearModel:
    """A built-in model carried over to another family's units, roughly; labels do the rest."""
    shift, weights = 0.0, {}
    if family.constraint != "updown":
        shift -= math.log(2)  # a peak is two changes
    if family.transform == "anscombe":
        shift -= math.log(2)  # the root of a Poisson count has variance 1/4
    elif family.loss == "gaussian":
        shift, weights = shift + math.log(2), {"log_mean": 1.0}
    if family.complexity == "oracle":
        shift -= math.log(400)  # about what two segments add to the oracle complexity
    return builtin.plus(shift, weights)
