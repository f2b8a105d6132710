from collections import Counter
from itertools import groupby, pairwise, product

import numpy as np
import pytest
from oracles import direct_loss, obeys

from cpcore.solvers.labelled.automaton import Demand
from cpcore.solvers.labelled.solving import Constraints, solve_labelled
from cpcore.solvers.pruned import solve_penalized
from cpcore.solvers.series import Series

KINDS = ["noPeaks", "peaks", "peakStart", "peakEnd", "top"]


def readings(changes, tops_only):
    """Every way to give each hill a peak, as (start, end, start of its top, end of its top)."""
    runs = [(rises, [place for place, _ in own]) for rises, own in groupby(changes, key=lambda change: change[1] > 0)]
    hills = [(up, down) for (rises, up), (_, down) in pairwise(runs) if rises]
    if tops_only:
        return [[(up[-1], down[0], up[-1], down[0]) for up, down in hills]]
    return product(*([(start, end, up[-1], down[0]) for start in up for end in down] for up, down in hills))


def is_met(demand, peaks):
    low, high, kind = demand
    if kind == "peakStart":
        return sum(low <= peak[0] < high for peak in peaks) == 1
    if kind == "peakEnd":
        return sum(low < peak[1] <= high for peak in peaks) == 1
    spans = [peak[2:] if kind == "top" else peak[:2] for peak in peaks]
    return any(start < high and end > low for start, end in spans) == (kind != "noPeaks")


def can_satisfy(ends, means, constraint, demands, tops_only):
    signs = np.sign(np.diff(means).round(11))
    free = [(1, -1) if constraint == "none" else ((-1) ** k,) for k in range(len(signs))]
    for chosen in product(*([sign] if sign else own for sign, own in zip(signs, free, strict=True))):
        changes = list(zip(ends[:-1], chosen, strict=True))
        if any(all(is_met(demand, peaks) for demand in demands) for peaks in readings(changes, tops_only)):
            return True
    return False


def brute_force(series, constraint, penalty, demands, tops_only):
    """Each gap is no change, a change, or one between equal means."""
    values, weights, models = series.values, series.weights, []
    for gaps in product((0, 1, 2), repeat=len(values) - 1):
        ends = [i + 1 for i, kind in enumerate(gaps) if kind] + [len(values)]
        if constraint == "updown" and len(ends) % 2 == 0:
            continue
        pools = [0] + [i + 1 for i, kind in enumerate(gaps) if kind == 1] + [len(values)]
        pooled = [weights[a:b] @ values[a:b] / weights[a:b].sum() for a, b in pairwise(pools)]
        means = np.repeat(pooled, np.diff(pools))[np.array(ends) - 1]
        if obeys(means, constraint):
            loss = direct_loss(values, weights, ends, means, series.loss, series.dispersion)
            models.append((loss + penalty * charges(ends, constraint), ends, means))
    models.sort(key=lambda model: model[0])
    return next((cost for cost, *model in models if can_satisfy(*model, constraint, demands, tops_only)), None)


def charges(ends, constraint):
    return len(ends) // 2 if constraint == "updown" else len(ends) - 1


def random_demands(rng, length, most):
    cuts = np.unique(rng.integers(0, length + 1, rng.integers(2, most + 2))).tolist()
    return [Demand(start, end, rng.choice(KINDS)) for start, end in pairwise(cuts) if rng.random() < 0.8]


@pytest.mark.parametrize(("constraint", "tops_only"), [("updown", True), ("none", True), ("none", False)])
@pytest.mark.parametrize("loss", ["poisson", "gaussian", "negbin"])
@pytest.mark.slow
def test_the_constrained_optimum_equals_enumeration(loss, constraint, tops_only):
    rng, outcomes = np.random.default_rng([len(loss), len(constraint), tops_only]), Counter()
    for length in [2, 3, 4] + [5, 6, 6, 7] * 10:
        values = rng.poisson(rng.uniform(0, 12, length)) * (rng.random(length) < 0.85)
        series = Series.check(values, rng.choice([1.0, 2, 9], length), loss, 3.0 if loss == "negbin" else None)
        penalty, demands = rng.choice([0.01, 2, 15, 1e4]), random_demands(rng, length, 4)
        expected = brute_force(series, constraint, penalty, demands, tops_only)
        model = solve_labelled(series, constraint, penalty, Constraints(demands, tops_only, [(1, length)]))
        if expected is None:
            assert model is None
            outcomes["impossible"] += 1
            continue
        loss_found = direct_loss(series.values, series.weights, model.ends, model.means, loss, series.dispersion)
        assert loss_found + penalty * charges(model.ends, constraint) == pytest.approx(expected, abs=1e-7), demands
        assert obeys(model.means, constraint)
        assert can_satisfy(model.ends, model.means, constraint, demands, tops_only)
        free = solve_penalized(series, constraint, penalty)
        is_met_freely = can_satisfy(free.ends, free.means, constraint, demands, tops_only)
        if is_met_freely:
            assert free.loss + penalty * charges(free.ends, constraint) == pytest.approx(expected, abs=1e-7)
        outcomes[is_met_freely] += 1
    assert len(outcomes) == 3
