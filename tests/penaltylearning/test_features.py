import numpy as np
import pandas as pd
import pytest
from public_data import chunk_counts, contig_counts

from cpcore.penaltylearning import coverage_summary, paper_features


def test_the_365_features_equal_penaltylearnings(shared):
    table = pd.read_csv(shared / "expected/features.tsv", sep="\t")
    for problem, rows in table.groupby(["set", "chunk", "sample"]):
        found = paper_features(chunk_counts(shared, *problem)[0])
        expected = dict(zip(rows.feature, rows.value, strict=True))
        assert list(found) == list(expected)
        for name in found:
            # Residuals sum to zero, so R's roots and logs of that sum describe only its rounding error.
            if not (name.startswith("residual orig") and name.endswith(("sum", "mean")) and "identity" not in name):
                assert found[name] == pytest.approx(expected[name], rel=1e-9, abs=1e-9, nan_ok=True), name


@pytest.mark.parametrize("seed", range(8))
def test_features_of_runs_equal_those_of_the_expanded_vector(seed):
    rng = np.random.default_rng(seed)
    values, weights = rng.poisson(3, seed * 9 + 1) / (1 + seed % 2), rng.integers(2, 9, seed * 9 + 1)
    expanded = np.repeat(values, weights)
    found = paper_features(values, weights)
    assert found == pytest.approx(paper_features(expanded), nan_ok=True)
    assert found["diff abs.identity.quantile.75%"] == np.quantile(np.abs(np.diff(expanded)), 0.75)
    assert found["data orig.identity.sd"] == pytest.approx(expanded.std(ddof=1))


def test_the_coverage_summary_equals_the_published_rows(shared):
    name = "H3K27ac-H3K4me3_TDHAM_BP"
    table = pd.read_csv(shared / f"data/penalty-tables/{name}/inputs.csv.xz", index_col=0)
    rows = table[table.index.str.contains("S001NH.*chr11:60000-580000")].to_dict("records")
    found = coverage_summary(*contig_counts(shared, f"{name}_S001NH_NCMLS_chr11-60000-580000"))
    # The donor has a row for each of two marks.
    assert [found == pytest.approx({key: row[key] for key in found}) for row in rows].count(True) == 1
