import numpy as np
import pandas as pd
import pytest
from public_data import chunk_table

from cpcore.peaks.labels.label import Label
from cpcore.peaks.labels.verdicts import label_verdicts, possible_errors
from cpcore.peaks.rules import peak_bounds


@pytest.mark.parametrize(
    ("means", "rule", "peaks"),
    [
        ([1, 5, 1, 7, 2], "remove", [(1, 2), (3, 4)]),
        ([1, 5, 1, 7, 2], "ignore", [(1, 2), (3, 4)]),
        ([1, 5, 5, 7, 2], "remove", [(3, 4)]),
        ([1, 5, 5, 7, 2], "join", [(1, 4)]),
        ([1, 5, 5, 7, 2], "ignore", None),
        ([1, 9, 4, 4, 2], "remove", [(1, 2)]),
        ([1, 9, 4, 4, 2], "join", [(1, 4)]),
        ([1, 2, 8, 9, 7, 1, 0, 3], "maxjump", [(2, 5)]),
        ([9, 1, 5, 2], "remove", [(2, 3)]),
        ([3], "join", []),
        ([3, 3, 1], "remove", []),
    ],
)
def test_rules(means, rule, peaks):
    bounds = peak_bounds(np.arange(1, len(means) + 1), np.array(means, dtype=float), rule)
    assert (bounds and list(zip(*bounds, strict=True))) == peaks


@pytest.mark.parametrize(
    ("annotation", "peaks", "verdict"),
    [
        ("noPeaks", [(0, 10), (20, 30)], 0),
        ("noPeaks", [(0, 11)], 1),
        ("peaks", [(0, 10), (20, 30)], -1),
        ("peaks", [(0, 12), (19, 30)], 0),
        ("peakStart", [(10, 50)], 0),
        ("peakStart", [(20, 50)], -1),
        ("peakStart", [(10, 12), (19, 50)], 1),
        ("peakEnd", [(0, 20)], 0),
        ("peakEnd", [(0, 10)], -1),
        ("peakEnd", [(0, 11), (15, 20)], 1),
    ],
)
def test_verdicts_at_the_edges(annotation, peaks, verdict):
    assert label_verdicts([Label("c", 10, 20, annotation)], *np.array(peaks).T).tolist() == [verdict]


def test_label_errors_equal_peakerrors(shared):
    table = pd.read_csv(shared / "expected/label_errors.tsv", sep="\t", keep_default_na=False)
    assert len(table) > 500
    for row in table.itertuples():
        regions = chunk_table(shared, row.set, row.chunk, "regions")
        own = regions[regions["sample.id"] == row.sample]
        labels = [Label("c", *cells) for cells in zip(own.chromStart, own.chromEnd, own.annotation, strict=True)]
        peaks = np.array([peak.split("-") for peak in row.peaks.split(",") if peak], dtype=int).reshape(-1, 2)
        verdicts = label_verdicts(labels, *peaks.T)
        assert (np.sum(verdicts > 0), np.sum(verdicts < 0)) == (row.fp, row.fn), row
        assert possible_errors(list(own.annotation)) == (row.possible_fp, row.possible_fn)
