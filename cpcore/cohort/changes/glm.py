"""Negative binomial regressions with a log link: one for each row of a table, all at once."""

from typing import NamedTuple

import numpy as np

from cpcore.base.arrays import Floats

_MOST_ROUNDS, _MOST_HALVINGS = 40, 8
# In the deviance.
_TOLERANCE = 1e-6
_LONGEST_STEP = 3
# Keeps a group without fragments solvable.
_RIDGE = 1e-9
_CELLS_AT_ONCE = 100_000


class Regressions(NamedTuple):
    """Each has an entry, or a row, for each row of the counts."""

    coefficients: Floats
    means: Floats
    deviance: Floats


def regress(
    counts: Floats, exposures: Floats, design: Floats, overdispersion: Floats, start: Floats | None = None
) -> Regressions:
    """`counts` has a column for each sample, and `design` a row. A mean is its exposure times exp(design @ b)."""
    if start is None:
        start = np.log((counts + 0.5) / exposures) @ np.linalg.pinv(design).T
    size = max(_CELLS_AT_ONCE // len(design), 1)
    blocks = [slice(first, first + size) for first in range(0, len(counts), size)]
    fits = [_newton(counts[rows], exposures[rows], design, overdispersion[rows, None], start[rows]) for rows in blocks]
    return Regressions(*map(np.concatenate, zip(*fits, strict=True)))


def information(means: Floats, design: Floats, overdispersion: Floats) -> Floats:
    """Fisher's, of the coefficients: a matrix for each row."""
    return _weighted_products(means / (1 + overdispersion[:, None] * means), design)


def _weighted_products(weights: Floats, design: Floats) -> Floats:
    samples, terms = design.shape
    products = (design[:, :, None] * design[:, None, :]).reshape(samples, -1)
    return (weights @ products).reshape(-1, terms, terms) + _RIDGE * np.eye(terms)


def _deviance(counts: Floats, means: Floats, overdispersion: Floats) -> Floats:
    own = counts * np.log(np.maximum(counts, 1e-300) / means)
    shrinking = (counts + 1 / overdispersion) * np.log1p((counts - means) / (means + 1 / overdispersion))
    return 2 * np.sum(own - shrinking, axis=1)


def _newton(counts: Floats, exposures: Floats, design: Floats, overdispersion: Floats, start: Floats) -> Regressions:
    """The likelihood is concave, so a step that makes it worse is only too long."""
    coefficients = start.copy()
    means = exposures * np.exp(coefficients @ design.T)
    deviance = _deviance(counts, means, overdispersion)
    moving = np.arange(len(counts))
    for _ in range(_MOST_ROUNDS):
        steps = _steps(counts[moving], means[moving], design, overdispersion[moving])
        before, trying = deviance[moving], moving
        for _ in range(_MOST_HALVINGS):
            tried = coefficients[trying] + steps
            tried_means = exposures[trying] * np.exp(tried @ design.T)
            tried_deviance = _deviance(counts[trying], tried_means, overdispersion[trying])
            is_better = tried_deviance <= deviance[trying] + _TOLERANCE
            taken = trying[is_better]
            coefficients[taken] = tried[is_better]
            means[taken] = tried_means[is_better]
            deviance[taken] = tried_deviance[is_better]
            trying, steps = trying[~is_better], steps[~is_better] / 2
            if len(trying) == 0:
                break
        moving = moving[before - deviance[moving] > _TOLERANCE]
        if len(moving) == 0:
            break
    return Regressions(coefficients, means, np.maximum(deviance, 0))


def _steps(counts: Floats, means: Floats, design: Floats, overdispersion: Floats) -> Floats:
    damping = 1 + overdispersion * means
    slopes = ((counts - means) / damping) @ design
    curvatures = _weighted_products(means * (1 + overdispersion * counts) / damping**2, design)
    steps = np.linalg.solve(curvatures, slopes[:, :, None])[:, :, 0]
    return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
