"""The test for changes, on tables of counts: against edgeR in R, and against the truth."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from builders import skip_without_r
from scipy.optimize import minimize
from scipy.stats import nbinom

from cpcore.cohort.changes.differential import compare_groups, design_matrix
from cpcore.cohort.changes.glm import regress

EDGER = """
suppressMessages(library(edgeR))
design <- as.matrix(read.csv("design.csv"))
data <- DGEList(read.csv("counts.csv"), lib.size = 1e6 * read.csv("sizes.csv")[[1]])
write.csv(glmQLFTest(glmQLFit(estimateDisp(data, design), design, robust = TRUE))$table, "edger.csv")
"""


def simulated_counts(rng, replicates, peaks=3000, share=0.1, batch_effect=0):
    is_other = np.arange(2 * replicates) >= replicates
    changes = rng.choice([0, -1.3, 1.3], peaks, p=[1 - share, share / 2, share / 2])
    sizes = rng.uniform(0.6, 1.6, (2 * replicates, 1))
    batches = np.tile(rng.lognormal(0, batch_effect, (replicates, peaks)), (2, 1))
    means = sizes * batches * rng.lognormal(3.7, 1, peaks) * 2 ** np.outer(is_other, changes)
    counts = rng.poisson(means * rng.lognormal(0, 0.2 * rng.lognormal(0, 0.3, peaks), means.shape))
    design, _ = design_matrix(is_other, [str(number % replicates * bool(batch_effect)) for number in range(len(sizes))])
    return counts.astype(np.int32), sizes * np.ones(peaks), design, changes


def test_the_regression_finds_the_maximum_of_the_likelihood():
    counts, exposures, design, _ = simulated_counts(np.random.default_rng(0), 3, peaks=5, batch_effect=0.5)
    fitted = regress(counts.T.astype(float), exposures.T, design, np.full(5, 0.1))
    for own, exposure, coefficients in zip(counts.T, exposures.T, fitted.coefficients, strict=True):

        def misfit(tried, own=own, exposure=exposure):
            return -nbinom.logpmf(own, 10, 10 / (10 + exposure * np.exp(design @ tried))).sum()

        assert coefficients == pytest.approx(minimize(misfit, np.ones(design.shape[1])).x, abs=2e-3)


@pytest.mark.parametrize(("replicates", "batch_effect"), [(2, 0), (4, 0.5)])
@pytest.mark.slow
def test_the_test_agrees_with_edger(tmp_path, replicates, batch_effect):
    skip_without_r("edgeR", "statmod")
    counts, exposures, design, _ = simulated_counts(np.random.default_rng(1), replicates, batch_effect=batch_effect)
    for name, table in (("counts", counts.T), ("sizes", exposures[:, 0]), ("design", design)):
        pd.DataFrame(table).to_csv(tmp_path / f"{name}.csv", index=False)
    subprocess.run(["Rscript", "-e", EDGER], cwd=tmp_path, check=True)
    theirs, ours = pd.read_csv(tmp_path / "edger.csv"), compare_groups(counts, exposures, design)
    assert np.median(np.abs(ours.log2_fold_change - theirs.logFC)) < 0.005
    assert np.corrcoef(np.log(ours.p_value), np.log(theirs.PValue))[0, 1] > 0.99
    assert np.sum(ours.p_value < 0.005) == pytest.approx(np.sum(theirs.PValue < 0.005), rel=0.1)


@pytest.mark.parametrize("replicates", [2, 3, 8])
def test_p_values_are_uniform_where_nothing_changes(replicates):
    counts, exposures, design, _ = simulated_counts(np.random.default_rng(2), replicates, peaks=6000, share=0)
    found = compare_groups(counts, exposures, design)
    assert np.nanmean(found.p_value < 0.05) == pytest.approx(0.05, abs=0.015)
    assert np.sum(found.q_value <= 0.05) <= 2


def test_an_outlier_keeps_its_q_value_and_an_empty_peak_says_why_it_has_none():
    counts, exposures, design, changes = simulated_counts(np.random.default_rng(3), 8, peaks=500)
    outlier, empty = np.flatnonzero(changes == 0)[:2]
    counts[3, outlier] = 30 * counts[:, outlier].max()
    counts[:, empty] = 0
    found = compare_groups(counts, exposures, design)
    assert (
        np.flatnonzero(np.isnan(found.q_value)).tolist() == np.flatnonzero(found.untested_because).tolist() == [empty]
    )
    assert found.q_value[outlier] > 0.05
