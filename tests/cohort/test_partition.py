"""The joint objective's optimum, against every possible set of intervals."""

from itertools import pairwise, product

import numpy as np
import pytest
from scipy.stats import poisson

from cpcore.cohort._partition import best_intervals


def objective(counts, means, intervals, interval_penalty, sample_penalty):
    total = 0
    for start, end in intervals:
        y, m = counts[start:end].sum(axis=0), means[start:end].sum(axis=0)
        ratios = poisson.logpmf(y, np.maximum(y, m)) - poisson.logpmf(y, m)
        total += np.maximum(ratios - sample_penalty, 0).sum() - interval_penalty
    return total


def every_set(bins):
    """Each bin is outside, starts an interval, or continues one."""
    for states in product("osc", repeat=bins):
        if all(pair != ("o", "c") for pair in pairwise(("o", *states))):
            starts = [index for index, state in enumerate(states) if state == "s"]
            yield [(start, next(i for i in range(start + 1, bins + 1) if (*states, "o")[i] != "c")) for start in starts]


@pytest.mark.parametrize("seed", range(25))
def test_no_set_of_intervals_is_better(seed):
    rng = np.random.default_rng(seed)
    bins, samples = rng.integers(1, 7), rng.integers(1, 5)
    means = rng.uniform(0.2, 4, (bins, samples))
    counts = rng.poisson(means * rng.choice([1, 1, 3, 8], (bins, 1)) ** rng.integers(0, 2, samples))
    penalties = rng.uniform(0, 4), rng.uniform(0, 2)
    seen, expected = (np.vstack([np.zeros(samples), table.cumsum(axis=0)]) for table in (counts, means))
    everyone = np.ones((1, samples), dtype=np.uint8)
    found = list(
        map(tuple, best_intervals(seen, expected, np.array([[0], [bins]]), everyone, *penalties, 9)[:2].T.tolist())
    )
    scores = {tuple(each): objective(counts, means, each, *penalties) for each in every_set(bins)}
    assert scores[tuple(found)] == pytest.approx(max(scores.values()))


@pytest.mark.parametrize("seed", range(5))
def test_many_long_regions_equal_the_plain_recursion(seed):
    """Each has its own samples, and the last is solved on every third edge."""
    rng = np.random.default_rng(seed)
    means = rng.uniform(0.2, 2, (160, 4))
    counts = rng.poisson(means * np.repeat(rng.choice([1, 1, 3, 10], (32, 1)), 5, axis=0))
    seen, expected = (np.vstack([np.zeros(4), table.cumsum(axis=0)]) for table in (counts, means))
    regions, is_used = np.array([[0, 35, 70], [30, 70, 160]]), np.array([[1, 1, 1, 1], [0, 1, 0, 1], [1, 1, 1, 0]])
    found = best_intervals(seen, expected, regions, is_used.astype(np.uint8), 3, 0.5, 35)
    for region, stride in enumerate((1, 1, 3)):
        own = counts[:, is_used[region] > 0], means[:, is_used[region] > 0]
        edges, best = range(regions[0, region], regions[1, region] + 1, stride), {}
        for end in edges:
            gains = [best[start] + max(objective(*own, [(start, end)], 3, 0.5), 0) for start in list(best)]
            best[end] = max(gains, default=0)
        assert objective(*own, found[:2, found[2] == region].T, 3, 0.5) == pytest.approx(best[edges[-1]])


def test_tables_of_two_shapes_are_refused():
    with pytest.raises(ValueError, match="same shape"):
        best_intervals(np.zeros((3, 2)), np.zeros((3, 1)), np.array([[0], [2]]), np.ones((1, 2), np.uint8), 1, 1, 9)
