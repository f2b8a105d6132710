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
    found = list(map(tuple, best_intervals(seen, expected, *penalties).T.tolist()))
    scores = {tuple(each): objective(counts, means, each, *penalties) for each in every_set(bins)}
    assert scores[tuple(found)] == pytest.approx(max(scores.values()))


def test_tables_of_two_shapes_are_refused():
    with pytest.raises(ValueError, match="same shape"):
        best_intervals(np.zeros((3, 2)), np.zeros((3, 1)), 1, 1)
