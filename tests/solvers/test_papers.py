import pytest

import cpcore
from cpcore.solvers import segment_cdpa


def test_an_active_constraint_where_the_cdpa_has_no_model():
    model = cpcore.segment([1, 10, 14, 13], 3)[3]
    assert model.loss == pytest.approx(-54.96, abs=0.005)
    assert model.means == pytest.approx([1, 37 / 3, 37 / 3])
    assert 3 not in segment_cdpa([1, 10, 14, 13], 3)
    assert segment_cdpa([13, 14, 10, 1], 3)[3].loss == pytest.approx(-51.04, abs=0.005)


def test_a_strictly_feasible_optimum_that_the_cdpa_misses():
    values = [3, 9, 18, 15, 20, 2]
    constrained, free = cpcore.segment(values, 5)[5], cpcore.segment(values, 5, constraint="none")[5]
    assert constrained.loss == pytest.approx(-108.4495, abs=5e-5)
    assert constrained.means.tolist() == [6, 18, 15, 20, 2]
    assert free.loss == pytest.approx(-109.8827, abs=5e-5)
    assert free.means.tolist() == [3, 9, 16.5, 20, 2]
    assert 5 not in segment_cdpa(values, 5)


def test_isotonic_toy_example_has_equal_means():
    assert cpcore.segment([2, 1], 2, loss="gaussian", constraint="isotonic")[2].means.tolist() == [1.5, 1.5]


def test_rigaills_four_points():
    model = cpcore.segment([0, 0.5, 0.4, -0.5], 2, loss="gaussian", constraint="none")[2]
    assert model.ends.tolist() == [3, 4]
    assert model.loss == pytest.approx(0.14)
    # Within the data's range his figures show 1, 2 and 2 intervals: the last step prunes one of three candidates.
    assert (model.mean_intervals, model.max_intervals) == (5 / 3, 2)
