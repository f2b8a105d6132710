from functools import partial

import numpy as np
import pandas as pd
import pytest
from oracles import direct_loss, obeys
from public_data import chunk_counts, contig_counts

import cpcore
from cpcore.solvers import segment_cdpa


def matches(found, expected):
    return abs(found - expected) <= 1e-9 * abs(expected) + 1e-5


@pytest.mark.slow
def test_path_losses(shared):
    table, compared = pd.read_csv(shared / "expected/segment_losses.tsv", sep="\t"), 0
    solvers = {
        "updown_loss": (cpcore.segment, "updown"),
        "unconstrained_loss": (partial(cpcore.segment, constraint="none"), "none"),
        "cdpa_loss": (segment_cdpa, "updown"),
    }
    for problem, rows in table.groupby(["set", "chunk", "sample"]):
        values, weights = chunk_counts(shared, *problem)
        for column, (solve, constraint) in solvers.items():
            expected = rows.set_index("segments")[column].dropna()
            path = solve(values, expected.index.max(), weights) if len(expected) else {}
            for k, loss in expected.items():
                compared += 1
                if loss == np.inf:
                    assert k not in path
                    continue
                assert len(path[k].ends) == k
                assert obeys(path[k].means, constraint)
                assert matches(direct_loss(values, weights, path[k].ends, path[k].means), loss), (problem, column, k)
                assert matches(path[k].loss, loss)
    assert compared == table[list(solvers)].notna().sum().sum() > 5000


def test_penalised_losses(shared):
    table = pd.read_csv(shared / "expected/penalized_losses.tsv", sep="\t")
    assert len(table) == 21
    for contig, rows in table.groupby("contig"):
        values, weights = contig_counts(shared, contig)
        for row in rows.itertuples():
            fit = cpcore.segment_penalized(values, row.penalty, weights)
            loss = direct_loss(values, weights, fit.ends, fit.means)
            assert obeys(fit.means, "updown")
            assert np.all(np.diff(fit.ends) > 0)
            assert len(fit.ends) == 2 * row.peak_segments + 1
            assert matches(loss, row.loss), row
            assert matches(loss + row.penalty * row.peak_segments, row.penalized_loss)
