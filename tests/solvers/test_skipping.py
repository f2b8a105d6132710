"""The skipping engine against the plain one, which takes every datum as a step."""

import numpy as np
import pytest
from oracles import obeys
from public_data import contig_counts

from cpcore.benchmark._chunk_db import read_chunk
from cpcore.solvers import pruned
from cpcore.solvers.graphs import LOOPS, chain, leaps
from cpcore.solvers.labelled import solving
from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.pruned import advance_skipping, new_engine, solve_path, solve_penalized
from cpcore.solvers.series import Series

LENGTH = 3000


def spikes(rng):
    """At every offset from a block's edge, and too faint to end a block."""
    values = rng.poisson(20, LENGTH).astype(float)
    for start in range(100, LENGTH - 10, 129):
        values[start : start + rng.integers(1, 4)] += rng.choice([-12, 15])
    return np.maximum(values, 0)


HARD = {
    "ramp": lambda rng: rng.poisson(np.linspace(1, 30, LENGTH)),
    "bare ramp": lambda rng: np.linspace(50, 51, LENGTH // 4),
    "stairs": lambda rng: rng.poisson(np.repeat(np.arange(5, 35), LENGTH // 30)),
    "spikes": spikes,
    "shift": lambda rng: rng.poisson(np.repeat([10, 11, 9.5], LENGTH // 3)),
    "plateaus": lambda rng: rng.poisson(np.repeat(rng.choice([1, 40], 30), LENGTH // 30)),
    "walk": lambda rng: np.abs(np.cumsum(rng.choice([-1, 1], LENGTH))),
    "zeros": lambda rng: rng.random(LENGTH) < 0.02,
    "pile-up": lambda rng: np.where(rng.random(LENGTH) < 0.002, 2e7, rng.poisson(2, LENGTH)),
}


def hard_series(kind, loss):
    rng = np.random.default_rng(list(HARD).index(kind))
    values = np.asarray(HARD[kind](rng), dtype=float)
    for weights in (None, rng.integers(1, 4, len(values)) * rng.uniform(0.5, 1.5, len(values))):
        yield Series.check(values, weights, loss, 30.0 if loss == "negbin" else None)


def cost(model, constraint, penalty):
    return model.loss + penalty * ((len(model.ends) - 1) // (2 if constraint == "updown" else 1))


def assert_same_optimum(series, constraint, penalty):
    plain, skipping = (solve_penalized(series, constraint, penalty, skips=skips) for skips in (False, True))
    assert obeys(skipping.means, constraint)
    assert np.all(np.diff(skipping.ends) > 0)
    assert cost(skipping, constraint, penalty) == pytest.approx(cost(plain, constraint, penalty), rel=1e-11, abs=1e-6)


def assert_same_path(series, constraint, count):
    plain, skipping = (solve_path(series, constraint, count, skips) for skips in (False, True))
    assert [len(model.ends) for model in skipping.values()] == list(range(1, count + 1))
    losses = [[model.loss for model in path.values()] for path in (skipping, plain)]
    assert losses[0] == pytest.approx(losses[1], rel=1e-11, abs=1e-6)


@pytest.mark.parametrize("kind", HARD)
@pytest.mark.parametrize("loss", ["poisson", "gaussian", "negbin"])
@pytest.mark.slow
def test_data_made_to_defeat_it(kind, loss, monkeypatch):
    for series in hard_series(kind, loss):
        for constraint in LOOPS:
            # A budget far over the penalty lets leaps win wherever they can.
            for budget in (pruned._BUDGET, 30):
                monkeypatch.setattr(pruned, "_BUDGET", budget)
                for penalty in np.geomspace(3, 3000, 4) * (10 if loss == "gaussian" else 1):
                    assert_same_optimum(series, constraint, penalty)
            for budget in (pruned._PATH_BUDGET, 100):
                monkeypatch.setattr(pruned, "_PATH_BUDGET", budget)
                monkeypatch.setattr(pruned, "_NEAR", 0)
                assert_same_path(series, constraint, 5)
            monkeypatch.undo()


@pytest.mark.parametrize("loss", ["poisson", "gaussian", "negbin"])
def test_the_shortcut_for_free_changes_loses_no_optimum(loss):
    rng = np.random.default_rng(5)
    for _ in range(300):
        values = np.abs(np.cumsum(rng.integers(-2, 3, 60))) * rng.choice([1, 0.1])
        series = Series.check(values, rng.choice([1.0, 3, 40], 60), loss, 4.0 if loss == "negbin" else None)
        for penalty in (0.05, 2, 30):
            assert_same_optimum(series, "none", penalty)


def test_a_wrong_guess_at_the_least_gains_is_found_out():
    """Merged by 64, these data are a clean square wave; one by one, their first change gains next to nothing."""
    rng = np.random.default_rng(2)
    for _ in range(10):
        values = np.repeat(rng.normal(0, 1, 24), 64)
        values[rng.integers(0, len(values), 3)] += rng.choice([-40, 40], 3)
        assert_same_path(Series.check(values, None, "gaussian", None), "none", 8)


@pytest.mark.parametrize("constraint", ["updown", "none"])
def test_labels_are_met_as_without_skipping(constraint, monkeypatch):
    demands = [Demand(200, 900, "noPeaks"), Demand(1200, 1800, "peakStart"), Demand(2200, 2700, "peaks")]
    for kind in ("stairs", "shift", "plateaus", "spikes"):
        for series in hard_series(kind, "poisson"):
            everywhere = solving.Constraints(demands, True, [(1, len(series.values))])
            for penalty in (50, 2000):
                costs = []
                for budget in (0, pruned._BUDGET, 30):
                    with monkeypatch.context() as patch:
                        patch.setattr(pruned, "_BUDGET", budget)
                        model = solving.solve_labelled(series, constraint, penalty, everywhere)
                    costs.append(cost(model, constraint, penalty))
                assert costs[1:] == pytest.approx(costs[:1] * 2, rel=1e-11)


def test_leaps_cost_the_fewest_charges_of_two_or_more_changes():
    assert leaps(LOOPS["updown"]) == [(0, 0, 1), (0, 1, 1), (1, 0, 2), (1, 1, 1)]
    assert leaps(LOOPS["none"]) == [(0, 0, 2)]
    assert leaps(chain("updown", 4)) == [(2, 0, 0), (3, 0, 0), (3, 1, 0)]


def test_it_takes_few_steps_on_real_coverage_and_few_more_where_it_cannot_help(shared):
    [path] = shared.glob("data/contigs/*chr3-*")
    series = Series.check(*contig_counts(shared, path.name.removesuffix(".bedGraph.gz")), "poisson", None)
    shares = {}
    for penalty in (100, 100_000):
        engine = new_engine(series, 2)
        advance_skipping(engine, LOOPS["updown"], len(series.values), penalty, None)
        engine.decode([[0]])
        shares[penalty] = engine.steps_taken / len(series.values)
    assert shares[100_000] < 0.1
    assert shares[100] < 1.05


@pytest.mark.slow
def test_the_contigs(shared):
    paths = sorted(shared.glob("data/contigs/*.bedGraph.gz"))
    assert len(paths) == 7
    for path in paths:
        series = Series.check(*contig_counts(shared, path.name.removesuffix(".bedGraph.gz")), "poisson", None)
        for penalty in np.geomspace(300, 1e6, 5):
            assert_same_optimum(series, "updown", penalty)
            assert_same_optimum(series, "none", penalty)
        assert_same_path(series, "updown", 7)


@pytest.mark.slow
def test_a_chunk_of_each_set(shared):
    """`python scripts/speed skipping` compares them all."""
    folders = [min(folder.iterdir()) for folder in sorted(shared.glob("data/chip-seq-chunk-db/*/"))]
    assert len(folders) == 6
    for folder in folders:
        for problem in list(read_chunk(folder))[:4]:
            series = Series.check(problem.runs.values, problem.runs.widths, "poisson", None)
            for penalty in (2000, 20_000, 200_000):
                assert_same_optimum(series, "updown", penalty)
            assert_same_path(series, "updown", min(9, len(series.values)))
