from itertools import combinations, pairwise

import numpy as np
import pytest
import ruptures

import cpcore
from cpcore.kernel import choose_segments, frobenius_distance, make_kernel, noise_scale, rbs
from cpcore.kernel.assessment import log_segmentations

norm = np.linalg.norm
# The product's kernel, and the same written out for two rows. The bandwidth is 3.
KERNELS = {
    "linear": ("linear", lambda x, y: x @ y),
    "gaussian": ("gaussian", lambda x, y: np.exp(-(norm(x - y) ** 2) / 3)),
    "laplace": ("laplace", lambda x, y: np.exp(-norm(x - y) / 3)),
    "energy": ("energy", lambda x, y: (norm(x) + norm(y) - norm(x - y)) / 2),
    "polynomial": ("polynomial", lambda x, y: (x @ y / 3 + 1) ** 2),
    "exponential": ("exponential", lambda x, y: np.exp(x @ y / 3)),
    "chi2": ("chi2", lambda x, y: np.exp(-np.sum((x - y) ** 2 / (x + y)) / 3)),
    "callable": (lambda x, y: np.minimum(x, y).sum(),) * 2,
    "sum": (
        make_kernel("gaussian", 2, columns=[0]) + make_kernel("energy", columns=[1], alpha=0.5),
        lambda x, y: np.exp(-((x[0] - y[0]) ** 2) / 2) + (x[1] ** 0.5 + y[1] ** 0.5 - abs(x[1] - y[1]) ** 0.5) / 2,
    ),
    "product": (
        make_kernel("laplace", columns=[0]) * make_kernel("polynomial", columns=[1], degree=3),
        lambda x, y: np.exp(-abs(x[0] - y[0])) * (x[1] * y[1] + 1) ** 3,
    ),
}


def gram_of(values, function):
    return np.array([[function(x, y) for y in values] for x in values])


def cost(gram, ends):
    return sum(np.trace(gram[a:b, a:b]) - gram[a:b, a:b].sum() / (b - a) for a, b in pairwise([0, *ends]))


def solve(name, values, most, **options):
    kernel = KERNELS[name][0]
    return cpcore.kernel_segment(values, most, kernel, 3 if isinstance(kernel, str) else 1, **options)


def steps(seed, lengths=(150, 80, 200, 70), columns=1):
    levels = np.repeat([0, 4, -2, 2], lengths)[:, None]
    return np.random.default_rng(seed).normal(levels, 1, (sum(lengths), columns))


@pytest.mark.parametrize("min_length", [1, 2, 3, 5])
@pytest.mark.parametrize("name", KERNELS)
def test_exact_results_equal_brute_force(name, min_length):
    values = np.random.default_rng(min_length).uniform(0.1, 3, (11, 2))
    gram = gram_of(values, KERNELS[name][1])
    for size, model in solve(name, values, 11 // min_length, min_length=min_length).items():
        candidates = ([*changes, 11] for changes in combinations(range(1, 11), size - 1))
        allowed = [ends for ends in candidates if np.diff(ends, prepend=0).min() >= min_length]
        assert model.ends.tolist() in allowed
        assert [model.loss, cost(gram, model.ends)] == pytest.approx(
            [min(cost(gram, e) for e in allowed)] * 2, abs=1e-9
        )
        assert log_segmentations(11, size, min_length) == pytest.approx(np.log(len(allowed)), abs=1e-9)


@pytest.mark.parametrize(("length", "min_length"), [(32, 1), (33, 7), (97, 31), (200, 1), (200, 40)])
def test_block_borders_against_a_plain_dynamic_programme(length, min_length):
    values = np.random.default_rng(length).normal(size=(length, 2))
    gram, most = gram_of(values, KERNELS["gaussian"][1]), min(6, length // min_length)
    costs = np.full((length + 1, length + 1), np.inf)
    for a, b in combinations(range(length + 1), 2):
        costs[a, b] = cost(gram[a:b, a:b], [b - a]) if b - a >= min_length else np.inf
    best = costs[0]
    for model in solve("gaussian", values, most, min_length=min_length).values():
        assert [model.loss, cost(gram, model.ends)] == pytest.approx([best[-1]] * 2)
        best = (best[:, None] + costs).min(axis=0)


def test_the_linear_kernel_equals_the_gaussian_pdpa():
    values = steps(0, (900, 500, 700, 401))[:, 0] + 1e6
    pruned, kernel = cpcore.segment(values, 30, loss="gaussian", constraint="none"), solve("linear", values, 30)
    for size in pruned:
        assert np.array_equal(kernel[size].ends, pruned[size].ends)
        assert kernel[size].loss == pytest.approx(pruned[size].loss)


@pytest.mark.parametrize("min_length", [2, 20])
def test_the_cost_is_never_above_that_of_ruptures(min_length):
    values = steps(1, columns=2)
    gram = np.exp(-((values[:, None] - values) ** 2).sum(axis=2) / 3)
    ours = solve("gaussian", values, 15, min_length=min_length)
    theirs = ruptures.KernelCPD("rbf", min_length, params={"gamma": 1 / 3}).fit(values)
    for size in range(15, 1, -1):
        assert cost(gram, ours[size].ends) <= cost(gram, theirs.predict(n_bkps=size - 1)) + 1e-9


@pytest.mark.parametrize("name", KERNELS)
def test_at_full_rank_each_split_is_the_best_one_left(name):
    values = np.random.default_rng(2).uniform(0.1, 3, (24, 2))
    gram = gram_of(values, KERNELS[name][1])
    path = solve(name, values, 5, min_length=2, rank=24, landmarks="sample")
    for before, model in pairwise(path.values()):
        splits = (np.sort([*before.ends, split]) for split in range(1, 24))
        best = min(cost(gram, ends) for ends in splits if np.diff(ends, prepend=0).min() >= 2)
        assert [model.loss, cost(gram, model.ends)] == pytest.approx([best] * 2, rel=1e-5)


@pytest.mark.parametrize("landmarks", ["grid", "sample"])
def test_the_approximation_nears_the_exact_cost_from_above(landmarks):
    values = steps(3, (2000, 1500, 1200, 400))
    exact = cpcore.kernel_segment(values, 4)[4]
    low, high = (cpcore.kernel_segment(values, 4, rank=rank, landmarks=landmarks)[4] for rank in (3, 60))
    assert exact.loss - 1e-6 <= high.loss < 1.002 * exact.loss < low.loss
    assert np.abs(high.ends - exact.ends).max() <= 3


def test_rbs_with_every_candidate_is_exact_and_with_few_no_better():
    values = steps(4, (30, 20, 25, 25), 2)
    exact, full, few = solve("linear", values, 12), rbs(values, 12, 100), rbs(values, 12, 12)
    assert [model.loss for model in full.values()] == pytest.approx([model.loss for model in exact.values()])
    assert all(cost(values @ values.T, few[k].ends) == pytest.approx(few[k].loss) for k in few)
    assert few[12].loss > exact[12].loss


@pytest.mark.parametrize("min_length", [1, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_slope_heuristic_finds_a_change_in_variance_and_none_in_noise(seed, min_length):
    noise = np.random.default_rng(seed).normal(size=1500)
    path = cpcore.kernel_segment(noise * np.repeat([1, 4, 1], 500), 60, min_length=min_length)
    assert path[choose_segments(path, min_length)].ends == pytest.approx([500, 1000, 1500], abs=25)
    assert choose_segments(cpcore.kernel_segment(noise, 60, min_length=min_length), min_length) == 1


def test_the_noise_scale_ignores_changes():
    assert noise_scale(steps(5, (3000,) * 4, 2) * [1, 50]) == pytest.approx([1, 50], rel=0.05)
    assert noise_scale(np.ones(9)).tolist() == [1]


def test_the_frobenius_distance_equals_that_of_the_matrices():
    def matrix(ends):
        segment = np.searchsorted(ends, np.arange(40), side="right")
        return (segment[:, None] == segment) / np.bincount(segment)[segment]

    for first, second in combinations([[40], [1, 2, 40], [10, 25, 40], [11, 25, 39, 40]], 2):
        assert frobenius_distance(first, second) == pytest.approx(norm(matrix(first) - matrix(second)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [1, np.nan]}, "is nan"),
        ({"values": np.ones((2, 2, 2))}, "shape"),
        ({"max_segments": 5}, "from 1 to 4"),
        ({"min_length": 3}, "from 1 to 1"),
        ({"min_length": 0}, "min_length"),
        ({"kernel": "rbf"}, "kernel must be"),
        ({"bandwidth": 0}, "bandwidth"),
        ({"rank": 0}, "rank"),
        ({"kernel": "chi2"}, "not negative"),
        ({"kernel": "exponential", "bandwidth": 1e-3}, "overflows"),
        ({"kernel": "exponential", "bandwidth": 1e-3, "rank": 3}, "overflows"),
        ({"kernel": make_kernel("linear", columns=[1])}, "uses column 1"),
        ({"values": np.zeros(500_001)}, "give a rank"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        cpcore.kernel_segment(**{"values": [1, -2, 3, 4], "max_segments": 2, **arguments})
