"""The quasi-likelihood F-test of a design's last term (Lund et al. 2012)."""

import math
from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.importing import import_lock
from cpcore.cohort.changes.glm import information, regress
from cpcore.cohort.changes.scatter import overdispersion_trend, variance_prior

# Added to a usual sample's count, so that a group without fragments has a finite change.
_PSEUDOCOUNT = 0.125
_NO_MEAN = 1e-4


class TestedTerm(NamedTuple):
    """An entry for each row."""

    log2_fold_change: Floats
    standard_error: Floats
    p_value: Floats


def quasi_likelihood_test(counts: Floats, exposures: Floats, design: Floats) -> TestedTerm:
    """`counts` has a row for each peak, none of them all zero, and a column for each sample."""
    with import_lock:
        from scipy.special import fdtrc

    exposures = exposures / exposures.mean(axis=1, keepdims=True)
    mean_counts = counts.mean(axis=1)
    strength = np.log(mean_counts + 1)
    overdispersion = overdispersion_trend(counts, exposures, design, strength)
    full = regress(counts, exposures, design, overdispersion)
    without = regress(counts, exposures, design[:, :-1], overdispersion)
    degrees = _residual_degrees(full.means, design)
    variances = full.deviance / np.maximum(degrees, 1)
    prior = variance_prior(variances, degrees, strength)
    total_degrees = degrees + prior.degrees
    variances = (degrees * variances + prior.degrees * prior.variance) / total_degrees
    # No count scatters less than its sampling does.
    variances = np.maximum(variances, 1 / (1 + overdispersion * mean_counts))
    p_values = fdtrc(1, total_degrees, np.maximum(without.deviance - full.deviance, 0) / variances)
    padded = regress(counts + _PSEUDOCOUNT * exposures, exposures, design, overdispersion)
    errors = np.sqrt(variances * np.linalg.inv(information(padded.means, design, overdispersion))[:, -1, -1])
    return TestedTerm(padded.coefficients[:, -1] / math.log(2), errors / math.log(2), p_values)


def _residual_degrees(means: Floats, design: Floats) -> Floats:
    """Samples that are fitted with no fragments at all cannot scatter."""
    degrees = np.full(len(means), float(design.shape[0] - design.shape[1]))
    rows = np.flatnonzero((means < _NO_MEAN).any(axis=1))
    patterns, kinds = np.unique(means[rows] >= _NO_MEAN, axis=0, return_inverse=True)
    left = [pattern.sum() - np.linalg.matrix_rank(design[pattern]) for pattern in patterns]
    degrees[rows] = np.array(left)[kinds.ravel()]
    return degrees
