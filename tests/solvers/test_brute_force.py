import numpy as np
import pytest
from oracles import best_losses, direct_loss, grid_loss, obeys

import cpcore
from cpcore.solvers import segment_dpa

LOSSES = ["poisson", "gaussian", "negbin"]
CONSTRAINTS = ["updown", "none", "isotonic"]
KINDS = {
    "counts": lambda rng, n: rng.poisson(rng.uniform(0, 20, n)),
    "zeros": lambda rng, n: rng.poisson(3, n) * rng.integers(0, 2, n),
    "all zero": lambda rng, n: np.zeros(n),
    "constant": lambda rng, n: np.full(n, rng.integers(1, 9)),
    "ties": lambda rng, n: rng.integers(0, 3, n),
    "huge": lambda rng, n: rng.integers(0, 20_000_001, n),
    "pile-up": lambda rng, n: np.where(rng.random(n) < 0.3, 20_000_000, rng.integers(0, 4, n)),
    "fractions": lambda rng, n: rng.exponential(0.1, n),
}


def close(found, expected):
    return found == pytest.approx(expected, rel=1e-9, abs=1e-7)


def check(model, values, weights, loss, constraint, size):
    assert model.ends[-1] == len(values)
    assert np.all(np.diff(model.ends, prepend=0) > 0)
    assert obeys(model.means, constraint)
    assert close(model.loss, direct_loss(values, weights, model.ends, model.means, loss, size))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("loss", LOSSES)
def test_both_forms_equal_enumeration(loss, constraint, kind):
    rng = np.random.default_rng([LOSSES.index(loss), CONSTRAINTS.index(constraint), list(KINDS).index(kind)])
    for n in [1, 2, 3, 4, 4, 5, 5, 5, 6, 6, 6, 7]:
        values = KINDS[kind](rng, n).astype(float)
        weights = [np.ones(n), rng.integers(1, 200, n).astype(float), rng.uniform(0.1, 3, n)][rng.integers(3)]
        size = rng.choice([0.5, 5.0, 300.0]) if loss == "negbin" else None
        expected = best_losses(values, weights, loss, constraint, size)
        path = cpcore.segment(values, n, weights, loss, constraint, dispersion=size)
        for k in range(1, n + 1):
            check(path[k], values, weights, loss, constraint, size)
            assert len(path[k].ends) == k
            assert close(path[k].loss, expected[k]), (values, weights, k)
        per_charge = 2 if constraint == "updown" else 1
        for penalty in [0, 0.3, 7, 500, 1e12]:
            fit = cpcore.segment_penalized(values, penalty, weights, loss, constraint, dispersion=size)
            check(fit, values, weights, loss, constraint, size)
            charges, unpaired = divmod(len(fit.ends) - 1, per_charge)
            best = min(expected[k] + penalty * ((k - 1) // per_charge) for k in range(1, n + 1, per_charge))
            assert unpaired == 0
            assert close(fit.loss + penalty * charges, best), (values, weights, penalty)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.parametrize("seed", range(5))
def test_pruned_equals_quadratic(loss, seed):
    rng = np.random.default_rng(seed)
    values = rng.poisson(np.repeat(rng.gamma(1, 5, 10), 40))
    weights = rng.integers(1, 50, 400)
    pruned, quadratic = cpcore.segment(values, 25, weights, loss, "none"), segment_dpa(values, 25, weights, loss)
    assert close([model.loss for model in pruned.values()], [model.loss for model in quadratic.values()])


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("loss", LOSSES)
def test_penalised_form_returns_the_model_that_the_path_selects(loss, constraint):
    rng = np.random.default_rng(3)
    values = rng.poisson(np.repeat(rng.gamma(2, 4, 12) + np.arange(12), 150))
    weights = rng.uniform(1, 2, len(values))
    path = cpcore.segment(values, 81, weights, loss, constraint)
    step = 2 if constraint == "updown" else 1
    for penalty in np.array([15, 60, 400]) * (20 if loss == "gaussian" else 1):
        k = min(range(1, 82, step), key=lambda k: path[k].loss + penalty * (k // step))
        fit = cpcore.segment_penalized(values, penalty, weights, loss, constraint)
        assert k < 81
        assert len(fit.ends) == k
        assert close(fit.loss, path[k].loss)
        assert np.allclose(fit.means, path[k].means)


@pytest.mark.parametrize("seed", range(25))
def test_penalised_form_equals_a_search_over_all_possible_means(seed):
    rng = np.random.default_rng(seed)
    values = rng.poisson(np.repeat(rng.gamma(0.7, 6, 12), 5)).astype(float)
    weights = rng.integers(1, 30, 60).astype(float)
    penalty = rng.choice([0.5, 10, 100, 1000])
    mass, total = np.cumsum([0, *weights]), np.cumsum([0, *(weights * values)])
    first, last = np.triu_indices(61, 1)
    grid = np.unique((total[last] - total[first]) / (mass[last] - mass[first]))
    fit = cpcore.segment_penalized(values, penalty, weights)
    assert close(fit.loss + penalty * (len(fit.ends) // 2), grid_loss(values, weights, penalty, grid))


def test_gaussian_data_far_from_zero_keeps_its_precision():
    noise = np.random.default_rng(0).normal(np.repeat([0, 2, 0.5], 50))
    near, far = (cpcore.segment(noise + shift, 6, loss="gaussian", constraint="none") for shift in (0, 1e10))
    assert all(np.array_equal(near[k].ends, far[k].ends) for k in near)


@pytest.mark.parametrize("loss", LOSSES)
@pytest.mark.slow
def test_the_shortcut_of_the_penalised_form_loses_no_optimum(loss):
    """Walks with uneven weights are full of the stairs that it must not skip. The K-path takes no shortcut."""
    rng = np.random.default_rng(11)
    for _ in range(400):
        values = np.abs(np.cumsum(rng.normal(rng.choice([-2, 0, 2]), 3, 21))).round()
        weights, size = rng.choice([1.0, 3, 40], 21), 4.0 if loss == "negbin" else None
        path = cpcore.segment(values, 21, weights, loss, dispersion=size)
        for penalty in (0.01, 1, 10, 100):
            fit = cpcore.segment_penalized(values, penalty, weights, loss, dispersion=size)
            best = min(path[k].loss + penalty * (k // 2) for k in range(1, 22, 2))
            assert close(fit.loss + penalty * (len(fit.ends) // 2), best), (values, weights, penalty)
