"""Learning a change-point penalty from labels. Takes arrays, and imports nothing else from cpcore."""

from cpcore.penaltylearning._curves import ErrorCurve, count_errors, roc, total_curve
from cpcore.penaltylearning._features import coverage_summary, paper_features
from cpcore.penaltylearning._linear import LinearModel
from cpcore.penaltylearning._regression import fit_constant, fit_interval_regression
from cpcore.penaltylearning._selection import elbow_log_penalty, oracle_complexity, select_models
from cpcore.penaltylearning.folds import Problem, held_out_predictions, predict_problems, region_folds
from cpcore.penaltylearning.smoothed import fit_smoothed

__all__ = [
    "ErrorCurve",
    "LinearModel",
    "Problem",
    "count_errors",
    "coverage_summary",
    "elbow_log_penalty",
    "fit_constant",
    "fit_interval_regression",
    "fit_smoothed",
    "held_out_predictions",
    "oracle_complexity",
    "paper_features",
    "predict_problems",
    "region_folds",
    "roc",
    "select_models",
    "total_curve",
]
