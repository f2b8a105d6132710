"""The sieve against the recursion over all places, which prunes nothing."""

import numpy as np
import pytest

from cpcore.solvers._sieve import possible_starts
from cpcore.solvers.labelled.solving import Constraints
from cpcore.solvers.pruned import solve_penalized
from cpcore.solvers.series import Series
from cpcore.solvers.sifting import sifted
from cpcore.solvers.streaming import Stream

LENGTH = 400
KINDS = {
    "noise": lambda rng: rng.poisson(3, LENGTH),
    "steps": lambda rng: rng.poisson(np.repeat(rng.choice([0.2, 2, 9], LENGTH // 20), 20)),
    "walk": lambda rng: np.abs(np.cumsum(rng.choice([-1, 1], LENGTH))),
    "lone fragments": lambda rng: np.arange(LENGTH) % 2,
    "long ties": lambda rng: np.repeat(rng.choice([0, 1, 4], LENGTH // 50), 50),
    "pile-up": lambda rng: np.where(rng.random(LENGTH) < 0.01, 2e7, rng.poisson(2, LENGTH)),
    "tiny": lambda rng: rng.random(LENGTH) ** 40,
}


def least_cost(values, weights, penalty, starts):
    """Of the models whose segments start only at `starts`."""
    best = np.zeros(len(starts) + 1)
    weights, areas = np.add.reduceat(weights, starts), np.add.reduceat(weights * values, starts)
    for end in range(1, len(best)):
        weight, area = (np.cumsum(each[:end][::-1])[::-1] for each in (weights, areas))
        best[end] = np.min(best[:end] + penalty + area * (1 - np.log(np.maximum(area / weight, 1e-300))))
    return best[-1]


@pytest.mark.parametrize("kind", KINDS)
def test_an_optimum_is_left_whatever_data_follow(kind):
    rng = np.random.default_rng(list(KINDS).index(kind))
    for penalty in (0.1, 2, 10, 300):
        for weights in (np.ones(LENGTH), rng.uniform(0.5, 30, LENGTH)):
            values = np.asarray(KINDS[kind](rng), dtype=float)
            seen = int(rng.integers(LENGTH - 60, LENGTH))
            starts = np.append(possible_starts(values[:seen], weights[:seen], penalty), np.arange(seen, LENGTH))
            for following in (values[seen:].copy(), 0, values[:seen].mean(), 2 * values[seen - 1]):
                values[seen:] = following
                found, true = (least_cost(values, weights, penalty, each) for each in (starts, np.arange(LENGTH)))
                assert found == pytest.approx(true, rel=1e-14, abs=1e-9)


def test_little_but_the_changes_is_left_of_thin_coverage():
    rng = np.random.default_rng(0)
    values = rng.poisson(np.repeat(rng.choice([1, 6], 6000), 50)).astype(float)
    series = Series.check(values, None, "poisson", None)
    plain = solve_penalized(series, "none", 5, skips=False)
    assert len(plain.ends) <= len(sifted(series, "none", 5).series.values) < len(plain.ends) + 50
    found = solve_penalized(series, "none", 5)
    assert found.loss + 5 * len(found.ends) == pytest.approx(plain.loss + 5 * len(plain.ends), rel=1e-12)


def test_it_leaves_a_ramp_and_what_can_be_skipped_to_the_engine():
    ramp = np.linspace(50, 51, 4000)
    assert np.array_equal(possible_starts(ramp, np.ones(4000), 1000)[-3000:], np.arange(1000, 4000))
    noise = Series.check(np.random.default_rng(0).poisson(5, 4000), None, "poisson", None)
    assert sifted(noise, "none", 10)
    assert sifted(noise, "none", 1000) is None


@pytest.mark.parametrize("scale", [1e-90, 1e-40, 1e40, 1e90])
def test_extreme_sizes_keep_their_changes(scale):
    values = np.random.default_rng(1).poisson(np.repeat([1, 9, 3, 20], 100)) + np.linspace(0, 0.01, 400)
    usual = solve_penalized(Series.check(values, None, "poisson", None), "none", 4, skips=False).ends
    for series in (
        Series.check(values * scale, None, "poisson", None),
        Series.check(values, np.full(400, scale), "poisson", None),
    ):
        assert np.array_equal(solve_penalized(series, "none", 4 * scale).ends, usual)


def test_a_stream_counts_its_changes_in_the_data_as_given():
    rng = np.random.default_rng(2)
    values, weights = rng.poisson(np.repeat(rng.choice([1, 6], 40), 50)).astype(float), rng.uniform(1, 2, 2000)
    stream = Stream("none", 5, (0, values.max()))
    for part in (slice(0, 1003), slice(1003, 1500), slice(1500, 2000)):
        stream.take(Series(values[part], weights[part], "poisson", None), Constraints(), lambda *_: None, skips=True)
        settled = stream.settled()[0]
    whole = solve_penalized(Series(values, weights, "poisson", None), "none", 5, skips=False).ends[:-1]
    assert np.array_equal(stream.best()[0], whole)
    assert len(settled) > len(whole) / 2
    assert np.array_equal(settled, whole[: len(settled)])
