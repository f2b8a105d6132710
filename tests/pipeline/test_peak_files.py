"""Every column of a sample's peak files says what its table does."""

import numpy as np
import pytest
from builders import cpcore, table_rows, write_library
from experiments import library


def test_the_files_agree_with_the_table(tmp_path):
    reads = write_library(tmp_path / "a", chr1=library(np.random.default_rng(0), np.geomspace(10, 400, 40)))
    assert cpcore("call", reads, "--mark=CTCF", '--name=a"b', "--set=track_line=true", "--outdir", tmp_path) == 0
    table = table_rows(tmp_path / 'details/a"b.peaks.tsv')
    title, *lines = (tmp_path / 'peaks/a"b.narrowPeak').read_text().splitlines()
    assert title == """track type=narrowPeak name="a'b\""""
    scores = []
    for row, cells in zip(table, map(str.split, lines), strict=True):
        assert cells[:4] == [row[key] for key in ("chrom", "start", "end", "name")]
        expected = [float(row[key]) for key in ("fold", "minus_log10_p", "minus_log10_q")]
        assert list(map(float, cells[6:9])) == pytest.approx(expected, rel=1e-5)
        assert int(cells[1]) + int(cells[9]) == int(row["summit"])
        assert int(cells[4]) == min(int(10 * expected[2]), 1000)
        scores.append(int(cells[4]))
    assert min(scores) < 500 < max(scores) == 1000
    summits = {tuple(line.split()[1:4]) for line in (tmp_path / 'details/a"b.summits.bed').read_text().splitlines()}
    assert {(row["summit"], str(int(row["summit"]) + 1), f"{row['name']}_1") for row in table} == summits
