import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import cpcore


@pytest.fixture
def pine(shared):
    return pd.read_csv(shared / "data/sequences/corsican_pine.tsv", sep="\t")


def test_table_1(pine):
    summary = cpcore.explore(pine.length_cm, 10).summary()
    assert list(summary) == ["segments", "log_likelihood", "posterior", "entropy", "mbic", "model_weight"]
    twice = [-594.17, -550.51, -518.12, -470.22, -449.38, -431.39, -422.88, -410.48, -398.56, -389.35]
    mbic = [-606.83, -577.89, -559.76, -527.47, -520.09, -516.37, -521.12, -523.62, -524.86, -528.3]
    assert (2 * summary.log_likelihood).tolist() == pytest.approx(twice, abs=0.011)
    assert summary.mbic.tolist() == pytest.approx(mbic, abs=0.011)
    assert summary.posterior.round(3).tolist() == [1, 0.568, 0.165, 0.311, 0.17, 0.098, 0.012, 0.013, 0.015, 0.008]
    assert summary.entropy.round(2).tolist() == [0, 1.75, 4.99, 3.89, 5.69, 6.99, 11.27, 13.27, 14.43, 16.17]
    # The table prints 0.01 for four segments, where its own mBIC column gives 0.003.
    assert summary.model_weight.round(2).drop(3).tolist() == [0, 0, 0, 0.12, 0.77, 0.07, 0.02, 0.01, 0]
    assert summary.model_weight.tolist() == pytest.approx(softmax(np.divide(mbic, 2)), abs=0.001)


def test_the_pines_top_segmentations(pine):
    top = cpcore.explore(pine.length_cm, 5).top(5, 300)
    assert [(*(pine.year[each.ends[:-1]] - 1900), round(each.posterior, 3)) for each in top[:10]] == [
        (32, 36, 61, 86, 0.17),
        (32, 36, 61, 85, 0.145),
        (32, 36, 60, 86, 0.061),
        (33, 36, 61, 86, 0.053),
        (32, 36, 60, 85, 0.053),
        (33, 36, 61, 85, 0.045),
        (36, 43, 61, 86, 0.041),
        (36, 43, 61, 85, 0.035),
        (36, 44, 61, 86, 0.033),
        (32, 36, 61, 84, 0.031),
    ]
    cumulated = np.cumsum([each.posterior for each in top])
    assert (np.searchsorted(cumulated, [0.9, 0.99]) + 1).tolist() == [30, 216]


def test_the_two_gaussian_models_rank_each_other_as_in_the_paper(pine):
    both, mean = (
        cpcore.explore(pine.length_cm, 6, model).top(6, 100) for model in ("gaussian_meanvar", "gaussian_mean")
    )
    assert np.array_equal(both[79].ends, mean[0].ends)
    assert np.array_equal(mean[15].ends, both[0].ends)
    assert np.exp(mean[15].log_likelihood - mean[0].log_likelihood) == pytest.approx(0.19, abs=0.005)


def test_the_apple_tree(shared):
    space = cpcore.explore(pd.read_csv(shared / "data/sequences/apple_tree.tsv", sep="\t").shoot, 6, "multinomial")
    assert round(space.summary().posterior[4], 3) == 0.114
    assert space.top(6, 1)[0].ends[:-1].tolist() == [3, 17, 29, 40, 56]
