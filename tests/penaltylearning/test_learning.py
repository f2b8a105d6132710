import numpy as np
import pytest
from scipy.optimize import minimize

from cpcore import penaltylearning as pl
from cpcore.penaltylearning._regression import l1_path


def interval_curve(low, high):
    return pl.ErrorCurve.of([low, high], [1, 0, 0], [0, 0, 1], 1, 1, 1)


def noisy_problems(count, seed=0):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(count, 6))
    centres = 5 + 2 * rows[:, 0] + rng.normal(0, 0.2, count)
    return [
        pl.Problem({f"x{j}": x for j, x in enumerate(row)} | {"bad": -np.inf}, interval_curve(c - 1, c + 1), i // 3)
        for i, (row, c) in enumerate(zip(rows, centres, strict=True))
    ]


@pytest.mark.parametrize("oracle", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_selection_equals_the_argmin_on_a_grid(seed, oracle):
    rng = np.random.default_rng(seed)
    sizes = np.arange(1, 20, 2)
    losses = np.append(np.cumsum(rng.normal(-50, 60, 9)), np.inf)
    complexity = pl.oracle_complexity(sizes, 1000) if oracle else sizes
    selection = pl.select_models(losses, complexity)
    for log_penalty in np.linspace(-8, 8, 400):
        assert selection.at(log_penalty) == np.argmin(losses + np.exp(log_penalty) * complexity)


def test_oracle_complexity_by_hand():
    assert pl.oracle_complexity(2, 2 * np.exp(2.9)) == pytest.approx(2 * 81)


def test_the_elbow_finds_the_size_past_which_the_loss_falls_linearly():
    sizes = np.arange(1, 20)
    losses = 5000.0 * np.maximum(5 - sizes, 0) ** 2 - 0.5 * pl.oracle_complexity(sizes, 1000) - 1e-6 * sizes**2
    selection = pl.select_models(losses, pl.oracle_complexity(sizes, 1000))
    assert sizes[selection.at(pl.elbow_log_penalty(losses, sizes, 1000))] == 5


@pytest.mark.parametrize(
    ("errors", "target"),
    [
        ([2, 0, 1, 0, 3], (3, 7)),
        ([0, 1, 1, 0, 2], (-np.inf, 1)),
        ([1] * 5, (-np.inf, np.inf)),
        ([2, 1, 1, 3, 3], (1, 3)),
    ],
)
def test_target_is_the_widest_best_interval(errors, target):
    assert pl.ErrorCurve.of([1, 2, 3, 7], errors, [0] * 5, 3, 0, 3).target() == target


def test_the_constant_has_the_fewest_errors():
    problems = noisy_problems(60)
    curves = [problem.curve for problem in problems]
    fewest = min(sum(pl.count_errors(curves, value)) for value in np.linspace(0, 10, 2000))
    assert sum(pl.count_errors(curves, pl.fit_constant(problems).intercept)) <= fewest


def test_auc_is_the_chance_of_ranking_a_positive_above_a_negative():
    rng = np.random.default_rng(0)
    positives, negatives = rng.normal(1, 1, 30), rng.normal(0, 1, 40)
    curves = [pl.ErrorCurve.of([x], [0, 0], [0, 1], 0, 1, 1) for x in positives]
    curves += [pl.ErrorCurve.of([x], [1, 0], [0, 0], 1, 0, 1) for x in negatives]
    assert pl.roc(curves, 0.0)[2] == pytest.approx(np.mean(positives[:, None] > negatives))


def test_roc_is_continued_to_the_corner():
    false_rate, true_rate, area = pl.roc([pl.ErrorCurve.of([0], [0, 0], [1, 2], 2, 2, 2)], 0.0)
    assert (false_rate[-1], true_rate[-1], area) == (1, 1, 0.75)


def test_l1_fit_equals_a_general_optimiser():
    problems = noisy_problems(50)
    raw = np.array([[problem.features[f"x{j}"] for j in range(6)] for problem in problems])
    scaled = (raw - raw.mean(0)) / raw.std(0)
    low, high = np.array([problem.curve.target() for problem in problems]).T

    def predict(p):
        return p[0] + scaled @ (p[1:7] - p[7:])

    def objective(p):
        return np.mean(np.maximum(low + 1 - predict(p), 0) ** 2 + np.maximum(predict(p) + 1 - high, 0) ** 2) + (
            0.05 * p[1:].sum()
        )

    best = minimize(objective, np.zeros(13), bounds=[(None, None)] + [(0, None)] * 12).x
    [model] = l1_path(problems, np.array([0.05]))
    assert model.predict([problem.features for problem in problems]) == pytest.approx(predict(best), abs=0.01)


def test_regression_finds_the_one_useful_feature_and_beats_a_constant():
    problems = noisy_problems(90)
    model = pl.fit_interval_regression(problems)
    assert model.weights["x0"] == pytest.approx(2, abs=0.1)
    curves, folds = [problem.curve for problem in problems], pl.region_folds(problems)
    learned, constant = (
        sum(pl.count_errors(curves, pl.held_out_predictions(learner, problems, folds)))
        for learner in (pl.fit_interval_regression, pl.fit_constant)
    )
    assert learned <= 3 < 40 < constant


def test_no_region_is_in_both_training_and_test():
    problems = noisy_problems(30)

    def regions_seen(training):
        return pl.LinearModel(float(sum(1 << region for region in {problem.region for problem in training})))

    seen = pl.held_out_predictions(regions_seen, problems, pl.region_folds(problems))
    assert all(bits and not int(bits) >> problem.region & 1 for bits, problem in zip(seen, problems, strict=True))


def test_the_smoothed_fit_corrects_a_prior_also_outside_the_priors_range():
    prior = pl.LinearModel(9.0, {"x0": 1.0}, {"x0": (-0.1, 0.1)})
    model = pl.fit_smoothed(noisy_problems(90), prior, ["x0", "x1", "bad"])
    unseen = noisy_problems(90, seed=1)
    assert sum(pl.count_errors([problem.curve for problem in unseen], pl.predict_problems(model, unseen))) <= 2
    assert model.weights == pytest.approx({"x0": 2, "x1": 0}, abs=0.1)


def test_one_sided_labels_move_the_prior_only_as_far_as_needed():
    too_low_below_7 = [pl.Problem({}, pl.ErrorCurve.of([7], [1, 0], [0, 0], 1, 0, 1), region) for region in range(3)]
    assert 7 < pl.fit_smoothed(too_low_below_7, pl.LinearModel(6.0), []).intercept < 9
    assert pl.fit_smoothed(too_low_below_7, pl.LinearModel(13.0), []).intercept == pytest.approx(13, abs=0.01)


def test_a_sample_with_its_own_penalty_gets_an_offset():
    problems = [
        pl.Problem({}, interval_curve(low, low + 2), i, name) for i in range(9) for name, low in (("a", 4), ("b", 7))
    ]
    model = pl.fit_smoothed(problems, pl.LinearModel(6.5), [])
    assert model.predict([{}] * 3, ["a", "b", "new"]) == pytest.approx([5, 8, 6.5], abs=0.2)
