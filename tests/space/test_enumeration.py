from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import cpcore

RNG = np.random.default_rng(0)
CASES = {
    "gaussian_meanvar": (RNG.normal(np.repeat([0, 2, 1], [4, 4, 3])).round(1), "gaussian_meanvar", None),
    "repeats": (np.array([0.1, 0.1, 0.1, 2, 3, 7, 1, 1, 5, 6, 4]), "gaussian_meanvar", None),
    "multinomial": (np.array(list("aabbacccabb")), "multinomial", None),
    "poisson": (RNG.poisson(np.repeat([0.2, 5, 2], [4, 4, 3])), "poisson", RNG.integers(1, 4, 11).astype(float)),
    "far apart": (np.repeat([0, 9000, 20, 4000], [3, 3, 3, 2]) + RNG.poisson(2, 11), "poisson", None),
    "mixed": (
        np.column_stack([RNG.normal(size=11), RNG.integers(0, 2, 11)]),
        ["gaussian_meanvar", "multinomial"],
        None,
    ),
    "gaussian_mean": (RNG.normal(np.repeat([[0, 1], [2, 0]], [5, 6], axis=0)), "gaussian_mean", None),
}


def log_likelihood(values, models, weights, ends):
    pieces = [slice(*span) for span in pairwise([0, *ends])]
    if models[0] == "gaussian_mean":
        residuals = np.concatenate([values[piece] - values[piece].mean(axis=0) for piece in pieces])
        return stats.norm.logpdf(residuals, 0, residuals.std()).sum()
    total = 0.0
    for piece in pieces:
        for x, model in zip(values[piece].T, models, strict=True):
            if model == "poisson":
                total += weights[piece] @ stats.poisson.logpmf(x, np.average(x, weights=weights[piece]))
            elif model == "multinomial":
                total += sum(np.log(np.mean(x == each)) for each in x)
            else:
                total += stats.norm.logpdf(x, x.mean(), x.std()).sum() if len(set(x)) > 1 else -np.inf
    return total


def enumerated(case, size):
    values, model, weights = CASES[case]
    table = values.reshape(11, -1)
    models = model if isinstance(model, list) else [model] * table.shape[1]
    ends = np.array([[*changes, 11] for changes in combinations(range(1, 11), size - 1)])
    logs = np.array([log_likelihood(table, models, np.ones(11) if weights is None else weights, each) for each in ends])
    return cpcore.explore(values, 4, model, weights=weights), ends[np.isfinite(logs)], logs[np.isfinite(logs)]


@pytest.mark.parametrize("size", [1, 2, 3, 4])
@pytest.mark.parametrize("case", CASES)
def test_every_quantity_equals_the_enumeration(case, size):
    space, ends, logs = enumerated(case, size)
    chances = np.exp(logs - (logs.max() if case == "gaussian_mean" else logsumexp(logs)))
    starts, t = np.column_stack([np.zeros(len(ends)), ends[:, :-1]])[:, :, None], np.arange(11)
    begins, holds = (chances[:, None, None] * mask for mask in (starts == t, (starts <= t) & (t < ends[:, :, None])))
    assert space.best_change_profile(size) == pytest.approx(begins.max(axis=0), abs=1e-9)
    assert space.best_segment_profile(size) == pytest.approx(holds.max(axis=0), abs=1e-9)
    top, by_ends = space.top(size, 1000), dict(zip(map(tuple, ends), logs, strict=True))
    assert [each.log_likelihood for each in top] == pytest.approx(np.sort(logs)[::-1])
    assert {tuple(each.ends): each.log_likelihood for each in top} == pytest.approx(by_ends)
    row = space.summary().iloc[size - 1]
    assert (row.segments, row.log_likelihood) == (size, pytest.approx(logs.max()))
    if case == "gaussian_mean":
        assert np.isnan([row.posterior, row.entropy]).all()
        return
    assert [each.posterior for each in top] == pytest.approx(np.sort(chances)[::-1], abs=1e-9)
    assert space.change_profile(size) == pytest.approx(begins.sum(axis=0), abs=1e-9)
    assert space.segment_profile(size) == pytest.approx(holds.sum(axis=0), abs=1e-9)
    changes = np.minimum(begins.sum(axis=0)[1:].sum(axis=0), 1)
    assert space.change_probabilities(size) == pytest.approx(changes, abs=1e-9)
    assert row.entropy == pytest.approx(stats.entropy([changes, 1 - changes]).sum(), abs=1e-7)


@pytest.mark.parametrize("case", ["gaussian_meanvar", "multinomial", "poisson", "mixed"])
def test_sampled_frequencies_fit_the_posterior(case):
    space, ends, logs = enumerated(case, 3)
    chances, drawn = np.exp(logs - logsumexp(logs)), space.sample(3, 50_000, seed=1)
    seen, common = np.array([np.all(drawn == each, axis=1).sum() for each in ends]), chances * 50_000 >= 10
    assert seen.sum() == 50_000
    assert stats.chisquare(seen[common], chances[common] / chances[common].sum() * seen[common].sum()).pvalue > 0.001
    middle = np.bincount(ends[:, 1] - ends[:, 0], chances, 12)
    assert space.length_distributions(3, seed=2)[1] == pytest.approx(middle, abs=0.02)


def test_sizes_far_less_likely_than_the_best_do_not_underflow():
    values = np.random.default_rng(0).normal(np.repeat(np.arange(6) % 2 * 1000, 150))
    space = cpcore.explore(values, 8)
    assert space.summary().log_likelihood.diff().max() > 1000
    for size in range(1, 9):
        assert space.change_profile(size).sum(axis=1) == pytest.approx(np.ones(size))
    assert space.top(6, 1)[0].ends.tolist() == list(range(150, 901, 150))


def test_sizes_without_a_model_have_no_weight():
    summary = cpcore.explore([1, 2, 4, 8, 9], 4).summary()
    assert summary.log_likelihood.tolist()[2:] == [-np.inf] * 2
    assert summary.model_weight.tolist()[2:] == [0, 0]
    assert cpcore.explore([1, 1, 5, 5], 3, "gaussian_mean").summary().model_weight.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: cpcore.explore([], 1), "empty"),
        (lambda: cpcore.explore([1, np.nan, 2], 1), "is nan"),
        (lambda: cpcore.explore([1, np.nan, 2], 1, "multinomial"), "missing category"),
        (lambda: cpcore.explore([1, 2], 3), "from 1 to 2"),
        (lambda: cpcore.explore([1, 1], 1), "values that vary"),
        (lambda: cpcore.explore([1, -1], 1, "poisson"), "needs counts"),
        (lambda: cpcore.explore([1, 2], 1, "normal"), "model must be"),
        (lambda: cpcore.explore([1, 2], 1, weights=[1, 1]), "only the poisson"),
        (lambda: cpcore.explore([[1, 2], [2, 1]], 1, ["poisson", "gaussian_mean"]), "cannot be added"),
        (lambda: cpcore.explore(np.arange(100_001), 2), "at most 100,000"),
        (lambda: cpcore.explore([1, 2, 4], 2, "gaussian_mean").sample(2, 5), "no posterior"),
        (lambda: cpcore.explore([1, 2, 4], 2).top(2), "without variance"),
    ],
)
def test_bad_arguments(act, message):
    with pytest.raises(ValueError, match=message):
        act()
