"""Measures of a whole sample: the three that a penalty is predicted from, and how lasting its enrichment is."""

import math

import numpy as np

from cpcore.base.arrays import Bools, Floats
from cpcore.coverage.store import Coverage

FEATURES = ("log_mean", "log_cv", "log_runs_per_base")


def features_of(mean: float, deviation: float, runs_per_base: float) -> dict[str, float]:
    """Only log_mean changes when the coverage is scaled."""
    if not mean > 0:
        return {"log_mean": math.log(deviation or 1), "log_cv": 0.0, "log_runs_per_base": math.log(runs_per_base)}
    return dict(zip(FEATURES, np.log([mean, max(deviation / mean, 1e-3), runs_per_base]).tolist(), strict=True))


_PILE_UP = 100
# Enrichment that is still there this many kilobases away belongs to a domain.
_DOMAIN_LAG = 8


def not_piled_up(area: Floats) -> Bools:
    """False for pile-ups such as satellites, one of which could outweigh the rest of the genome."""
    rank = -min(max(5, len(area) // 100), len(area))
    high = np.partition(np.abs(area), rank)[rank]
    return np.abs(area) <= _PILE_UP * high if high > 0 else np.ones(len(area), dtype=bool)


def persistence(area: Floats, fragment_area: float) -> float:
    """The correlation of kilobase tiles some way apart, once sampling noise is taken out."""
    if len(area) <= 2 * _DOMAIN_LAG:
        return 0.0
    centred = area - area.mean()
    signal = float(np.mean(centred**2)) - fragment_area * max(float(area.mean()), 0)
    return float(np.mean(centred[_DOMAIN_LAG:] * centred[:-_DOMAIN_LAG])) / signal if signal > 0 else 0.0


def features_from_sums(
    coverage: Coverage, bases: Floats, area: Floats, squares: Floats, runs: Floats
) -> dict[str, float]:
    """From each tile's length, its coverage and the square of that summed, and its number of runs."""
    mean = float(area.sum() / bases.sum())
    deviation = math.sqrt(max(squares.sum() / bases.sum() - mean**2, 0))
    runs_per_base = float(runs.sum() / bases.sum())
    if coverage.facts.judged_by_noise and not coverage.facts.negative:
        # Bins and smoothing hide the steps; this is how many the fragments behind them would have made.
        rate = np.minimum(np.maximum(area / bases / coverage.facts.fragment_area, 1e-9), 5)
        runs_per_base = float(np.average(1 - np.exp(-2 * rate) * np.i0(2 * rate), weights=bases))
    return features_of(mean, deviation, runs_per_base)
