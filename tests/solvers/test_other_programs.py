import numpy as np
import pandas as pd
import pytest
from oracles import direct_loss, obeys
from public_data import chunk_counts, contig_counts

import cpcore
from cpcore.solvers import segment_cdpa


def matches(found, expected):
    return abs(found - expected) <= 1e-9 * abs(expected) + 1e-5


@pytest.mark.parametrize(
    ("column", "constraint"), [("updown_loss", "updown"), ("unconstrained_loss", "none"), ("cdpa_loss", "updown")]
)
def test_path_losses(shared, column, constraint):
    table = pd.read_csv(shared / "expected/segment_losses.tsv", sep="\t").dropna(subset=column)
    assert len(table) > 100
    for problem, rows in table.groupby(["set", "chunk", "sample"]):
        values, weights = chunk_counts(shared, *problem)
        most = rows.segments.max()
        if column == "cdpa_loss":
            path = segment_cdpa(values, most, weights)
        else:
            path = cpcore.segment(values, most, weights, constraint=constraint)
        for k, expected in zip(rows.segments, rows[column], strict=True):
            if expected == np.inf:
                assert k not in path
                continue
            assert len(path[k].ends) == k
            assert obeys(path[k].means, constraint)
            assert matches(direct_loss(values, weights, path[k].ends, path[k].means), expected), (problem, k)
            assert matches(path[k].loss, expected)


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
