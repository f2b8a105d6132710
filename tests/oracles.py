"""Slow, plain computations that share no code with the solvers."""

from itertools import pairwise, product

import numpy as np
from scipy.special import xlogy


def direct_loss(values, weights, ends, means, loss="poisson", size=None):
    mean = np.repeat(means, np.diff(ends, prepend=0))
    if loss == "gaussian":
        return float(np.sum(weights * (values - mean) ** 2))
    if loss == "poisson":
        return float(np.sum(weights * (mean - xlogy(values, mean))))
    return float(np.sum(weights * (size * np.log1p(mean / size) - xlogy(values, mean / (mean + size)))))


def obeys(means, constraint):
    steps = np.diff(means)
    if constraint == "updown":
        return bool(np.all(steps[0::2] >= 0) and np.all(steps[1::2] <= 0))
    return constraint == "none" or bool(np.all(steps >= 0))


def best_losses(values, weights, loss, constraint, size=None):
    """The least loss for each number of segments, trying every gap as no change, a change, or a tied change."""
    best = {}
    for gaps in product((0, 1) if constraint == "none" else (0, 1, 2), repeat=len(values) - 1):
        ends = [i + 1 for i, kind in enumerate(gaps) if kind] + [len(values)]
        pools = [0] + [i + 1 for i, kind in enumerate(gaps) if kind == 1] + [len(values)]
        mean_at = np.concatenate(
            [np.full(b - a, weights[a:b] @ values[a:b] / weights[a:b].sum()) for a, b in pairwise(pools)]
        )
        means = mean_at[np.array(ends) - 1]
        if obeys(means, constraint):
            found = direct_loss(values, weights, ends, means, loss, size)
            best[len(ends)] = min(found, best.get(len(ends), np.inf))
    return best


def grid_loss(values, weights, penalty, grid):
    """The penalised up-down Poisson optimum with means on a grid: exact if the grid holds every stretch's mean."""
    background, peak = np.zeros(len(grid)), np.full(len(grid), np.inf)
    for index, (value, weight) in enumerate(zip(values, weights, strict=True)):
        if index:
            up = np.minimum.accumulate(background) + penalty
            down = np.minimum.accumulate(peak[::-1])[::-1]
            background, peak = np.minimum(background, down), np.minimum(peak, up)
        datum = weight * (grid - xlogy(value, grid))
        background, peak = background + datum, peak + datum
    return background.min()
