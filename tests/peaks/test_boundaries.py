import numpy as np
import pytest
from builders import called, dense, simulated, spans, write_bigwig

from cpcore.benchmark._boundaries import SETTINGS, calibrate
from cpcore.space import explore
from cpcore.space.single_change import rise_posteriors


@pytest.mark.parametrize("setting", SETTINGS, ids=str)
@pytest.mark.slow
def test_the_intervals_hold_the_true_boundary_about_as_often_as_they_claim(setting):
    row = calibrate(*setting, peaks=150, seed=5)
    assert row["boundaries"] > 250
    assert 90 <= row["held %"] <= 99
    assert row["held % by the plain posterior"] < 50


def test_the_quick_posterior_equals_the_general_one():
    counts = np.array([0, 1, 0, 1, 2, 1, 3, 2, 4, 3.0])
    assert rise_posteriors(counts[None])[0] == pytest.approx(explore(counts, 2, "poisson").change_probabilities(2)[1:])


@pytest.mark.parametrize("bin_width", [1, 50])
def test_the_bed_file_has_an_interval_around_each_end(tmp_path, bin_width):
    fragments, truth = simulated()
    values = np.repeat(dense(fragments).reshape(-1, bin_width).mean(axis=1), bin_width)
    assert (
        len(called(tmp_path, write_bigwig(tmp_path / "a", {"chr1": values}), "--set", "boundary_intervals=true")) == 10
    )
    rows = [line.split("\t") for line in (tmp_path / "details/s.boundaries.bed").read_text().splitlines()]
    assert [row[3] for row in rows[:3]] == ["peak_1_start", "peak_1_end", "peak_2_start"]
    low, high = spans([(row[0], int(row[1]), int(row[2])) for row in rows])
    assert np.sum((low <= truth.T.ravel()) & (truth.T.ravel() < high)) >= 17
    assert np.median(high - low) < 300
    assert f"[{low[0]}, {high[0]}]" in (tmp_path / "report.html").read_text()
