"""The three numbers that a penalty is predicted from."""

import math

import numpy as np

FEATURES = ("log_mean", "log_cv", "log_runs_per_base")


def features_of(mean: float, deviation: float, runs_per_base: float) -> dict[str, float]:
    """Only log_mean changes when the coverage is scaled."""
    if not mean > 0:
        return {"log_mean": math.log(deviation or 1), "log_cv": 0.0, "log_runs_per_base": math.log(runs_per_base)}
    return dict(zip(FEATURES, np.log([mean, max(deviation / mean, 1e-3), runs_per_base]).tolist(), strict=True))
