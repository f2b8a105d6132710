"""Fitting the built-in penalty models to the public labelled sets."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cpcore.benchmark._labelled_sets import LabelledSet
from cpcore.peaks.families import PAPER
from cpcore.peaks.marks import SHAPES
from cpcore.penaltylearning import LinearModel
from cpcore.penaltylearning.smoothed import SmoothedErrors, minimise_errors
from cpcore.training.builtin import MODELS_PATH, builtin_function
from cpcore.training.model_files import read_models, write_models
from cpcore.training.models import PenaltyModel, TrainingRecord

CREDIT = (
    "Fitted to the regions labelled by the experts of Hocking et al. (Bioinformatics 2017) and of the UCI chipseq "
    "data set by T. D. Hocking. Each model's training entry lists the sets."
)
_SHAPE_FREE = ("log_cv", "log_runs_per_base")
_SHARED_RIDGE, _MARK_RIDGE = 0.01, 0.1
# A false peak can still be dropped by its q-value, but a missed one is lost.
_SENSITIVITY = -0.15
# Knows no labels: the penalty is that of 200 fragments, for reads of any length.
NEUTRAL = LinearModel(6.0, {"log_mean": 1.0, "log_runs_per_base": -1.0})
_FEWEST_SETS = 3


def fit_builtins(sets: Sequence[LabelledSet]) -> dict[str, LinearModel]:
    """log penalty = log mean + shared terms + one shift for broad marks + a shrunken shift for each mark.

    The weight of log mean is exactly 1, so scaling the coverage scales the penalty. Each set counts equally.
    """
    marks = [mark for mark, shape in SHAPES.items() if mark != shape]
    rows = [(each.mark, problem) for each in sets for problem in each.problems[PAPER]]
    weights = np.concatenate([[1 / sum(curve.labels for curve in each.curves)] * len(each.curves) for each in sets])
    raw = np.array([[problem.features[name] for name in _SHAPE_FREE] for _, problem in rows])
    low, centre, high = np.quantile(raw, [0.1, 0.5, 0.9], axis=0)

    def indicators(mark: str) -> list[bool]:
        return [True, SHAPES[mark] == "broad", *(mark == other for other in marks)]

    found = minimise_errors(
        SmoothedErrors.of([problem.curve for _, problem in rows], weights),
        np.array([problem.features["log_mean"] for _, problem in rows]),
        np.column_stack([[indicators(mark) for mark, _ in rows], np.clip(raw, low, high) - centre]),
        np.array([0, _SHARED_RIDGE, *[_MARK_RIDGE] * len(marks), _SHARED_RIDGE, _SHARED_RIDGE]),
    )
    shifts, slopes = found[:-2], found[-2:].round(3)
    return {
        mark: LinearModel(
            round(float(shifts @ indicators(mark) - slopes @ centre + _SENSITIVITY), 3),
            {"log_mean": 1.0} | dict(zip(_SHAPE_FREE, slopes.tolist(), strict=True)),
            {name: (round(float(a), 3), round(float(b), 3)) for name, a, b in zip(_SHAPE_FREE, low, high, strict=True)},
        )
        for mark in SHAPES
    }


def write_builtins(path: Path, sets: Sequence[LabelledSet]) -> None:
    names = sorted({each.name for each in sets})
    models = [
        PenaltyModel(mark, "", "built-in", PAPER, function, TrainingRecord(builtin=mark, sets=" ".join(names)))
        for mark, function in fit_builtins(sets).items()
    ]
    write_models(path, models, CREDIT)


def unseen_builtin(tested: LabelledSet, sets: Sequence[LabelledSet]) -> LinearModel:
    """The built-in model for a set, made without any of that set's labels."""
    if tested.name not in read_models(MODELS_PATH, validate=False)[0].training.sets.split():
        return builtin_function(tested.mark)
    others = [each for each in sets if each.name != tested.name]
    return fit_builtins(others)[tested.mark] if len({each.name for each in others}) >= _FEWEST_SETS else NEUTRAL
