"""Labels change what they contradict, and no more."""

import json
from itertools import pairwise

import numpy as np
import pytest
from builders import (
    bed_rows,
    called,
    found_and_false,
    scatter,
    sites_every,
    table_rows,
    write,
    write_library,
    write_rows,
)

SIZE = 6_000_000
SITES = sites_every(60_000, SIZE, 60)
STRONG, WEAK = SITES[::2], SITES[1::2]


def model_in(outdir):
    return json.loads((outdir / "model.json").read_text())["models"][0]


def around(spans, word, margin=300, contig="chr1"):
    return [(contig, start - margin, end + margin, word) for start, end in spans]


@pytest.fixture(scope="module")
def chip(tmp_path_factory):
    rng = np.random.default_rng(14)
    parts = [scatter(rng, (0, SIZE), 18_000), scatter(rng, STRONG, 120), scatter(rng, WEAK, 20)]
    return write_library(tmp_path_factory.mktemp("chip") / "a", chr1=parts)


@pytest.mark.parametrize("count", [1, 8, 40])
@pytest.mark.parametrize("mark", ["CTCF", "H3K4me3"])
@pytest.mark.slow
def test_labels_that_the_calls_satisfy_change_nothing(tmp_path, capsys, chip, count, mark):
    plain = called(tmp_path / "plain", chip, "--mark", mark)
    labels = around(STRONG[:count], "peaks") + around(STRONG[:count] + 20_000, "noPeaks", 2000)
    assert called(tmp_path, chip, "--mark", mark, "--labels", write_rows(tmp_path / "labels", labels)) == plain
    said = capsys.readouterr().err
    assert "labels added 0 and removed 0" in said
    assert "warning" not in said
    assert ("way_errors" in model_in(tmp_path)["training"]) == (count == 40)


def test_a_few_labels_act_where_they_stand_and_are_counted(tmp_path, capsys, chip):
    plain = called(tmp_path / "plain", chip, "--mark", "CTCF")
    labels = around(WEAK[:4], "noPeaks") + around(STRONG[:1] + 20_000, "peaks", 5000)
    peaks = called(tmp_path, chip, "--mark", "CTCF", "--labels", write_rows(tmp_path / "labels", labels))
    [(_, start, end)] = set(peaks) - set(plain)
    assert end - start < 500
    assert found_and_false(sorted(set(plain) - set(peaks)), WEAK[:4]) == (4, 0)
    said = capsys.readouterr().err
    assert "labels added 1 and removed 4" in said
    assert "over a fifth" not in said


def test_a_file_from_the_viewer_of_any_release_equals_a_typed_one(tmp_path, chip):
    typed = write_rows(tmp_path / "typed", around(WEAK[:3], "noPeaks"))
    head = "# cpcore labels, version 1\n# keep selection fdr for the mark: CTCF\n"
    saved = write(tmp_path / "saved", head + typed.read_text())
    first, second = (
        called(tmp_path / f"{each.name}s", chip, "--mark=CTCF", "--labels", each) for each in (typed, saved)
    )
    assert first == second


@pytest.mark.parametrize("selection", ["auto", "fdr"])
@pytest.mark.slow
def test_enough_labels_move_the_cut_with_a_warning(tmp_path, capsys, chip, selection):
    labels = write_rows(tmp_path / "labels", around(STRONG[:15], "peaks") + around(WEAK[:15], "noPeaks"))
    peaks = called(tmp_path, chip, "--mark", "CTCF", "--labels", labels, "--set", f"selection={selection}")
    assert found_and_false(peaks, SITES) == (50, 0)
    assert found_and_false(peaks, STRONG)[0] == 50
    removed = len(called(tmp_path / "plain", chip, "--mark", "CTCF")) - 50
    assert f"labels added 0 and removed {removed}. That is over a fifth." in capsys.readouterr().err
    errors = model_in(tmp_path)["training"]["way_errors"]
    assert (errors["the calls without labels"], errors["a learned cutoff"]) == (15, 0)
    assert ("a learned penalty" in errors) == (selection == "auto")
    assert "labels set how sure a candidate has to be" in (tmp_path / "report.html").read_text()
    assert called(tmp_path / "again", chip, "--mark", "CTCF", "--model", tmp_path / "model.json") == peaks


def test_labels_that_want_one_peak_over_two_sites_choose_the_penalty(tmp_path, capsys):
    """No cutoff can join two candidates."""
    rng = np.random.default_rng(5)
    parts = [scatter(rng, (0, SIZE), 18_000), scatter(rng, SITES, 60), scatter(rng, SITES + 700, 60)]
    chip = write_library(tmp_path / "a", chr1=parts)
    labels = [("chr1", start - 600, start + 900, "peakStart") for start, _ in SITES[:30]]
    assert len(called(tmp_path, chip, "--mark", "CTCF")) >= 200
    peaks = called(tmp_path, chip, "--mark", "CTCF", "--labels", write_rows(tmp_path / "labels", labels))
    assert len(peaks) == pytest.approx(100, abs=8)
    assert table_rows(tmp_path / "summary.tsv")[0]["selection"] == "expert"
    assert "a learned penalty fits the labels clearly better" in capsys.readouterr().err


@pytest.mark.parametrize(("peak_labels", "empty_labels"), [(16, 1), (1, 0), (0, 1), (60, 6)])
@pytest.mark.slow
def test_labels_on_real_peaks_leave_the_others_alone(tmp_path, shared, peak_labels, empty_labels):
    reads = shared / "data/er-time-course/ER_t45_A.bam"
    plain = called(tmp_path / "plain", reads, "--mark", "ER")
    apart = [(own, after) for own, after in pairwise(plain) if after[1] - own[2] > 30_000]
    labels = [(*own, "peaks") for own, _ in apart[::2][:peak_labels]]
    labels += [(own[0], own[2] + 5000, own[2] + 25_000, "noPeaks") for own, _ in apart[1::20][:empty_labels]]
    assert called(tmp_path, reads, "--mark", "ER", "--labels", write_rows(tmp_path / "labels", labels)) == plain


def test_a_label_on_a_real_sample_without_the_peak_forces_a_narrow_one(tmp_path, shared):
    folder = shared / "data/er-time-course"
    called(tmp_path / "induced", folder / "ER_t45_A.bam", "--mark", "ER")
    plain = called(tmp_path / "plain", folder / "ER_t0_C.bam", "--mark", "ER")
    sites = [row[1:] for row in bed_rows(tmp_path / "induced/peaks/s.bed")[20::90]]
    labels = write_rows(tmp_path / "labels", around(sites, "peaks", 6000, plain[0][0]))
    peaks = called(tmp_path, folder / "ER_t0_C.bam", "--mark", "ER", "--labels", labels)
    assert set(plain) <= set(peaks)
    forced = set(peaks) - set(plain)
    assert 0 < len(forced) <= len(sites)
    assert max(end - start for _, start, end in forced) < 1000
