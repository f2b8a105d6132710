"""Comparisons between groups: on simulated changes, and on the ER time course."""

import numpy as np
import pandas as pd
import pytest
from browser import opened
from builders import bed_rows, in_subprocess, needs, run_workflow, scatter, write, write_rows
from experiments import SPACING, TWO_GROUPS, library, run_sheet, write_sheet
from playwright.sync_api import expect


def changes_in(out, name="B_vs_A"):
    table = pd.read_table(out / f"differential/{name}.tsv")
    return table.assign(site=(table.start + table.end) // 2 // SPACING)


@pytest.mark.parametrize("share", [0.2, 0])
@pytest.mark.slow
def test_changes_are_found_with_few_false_ones(tmp_path, share):
    rng = np.random.default_rng(6)
    strengths = rng.lognormal(np.log(14), 0.8, 600)
    truth = rng.choice([-1, 0, 1], 600, p=[share / 2, 1 - share, share / 2])
    folds = {"A": np.where(truth < 0, 4, 1), "B": np.where(truth > 0, 4, 1)}
    libraries = [library(rng, strengths * folds[group], rng.uniform(0.7, 1.4)) for group in TWO_GROUPS]
    table = changes_in(run_sheet(write_sheet(tmp_path, libraries, TWO_GROUPS)))
    assert list(table)[:7] == ["chrom", "start", "end", "name", "log2_fold_change", "p_value", "q_value"]
    reported = table[table.q_value <= 0.05]
    right = reported[np.sign(reported.log2_fold_change) == truth[reported.site]]
    print(f"{len(reported)} reported, {len(reported) - len(right)} false; {np.count_nonzero(truth)} sites changed")
    assert len(reported) - len(right) <= max(0.1 * len(reported), 1)
    assert right.site.nunique() >= 0.6 * np.count_nonzero(truth)


@pytest.fixture(scope="module")
def global_gain(tmp_path_factory):
    """B's cells have four times the binding everywhere, and its libraries half the spike-in."""
    rng = np.random.default_rng(7)
    libraries = [
        {"chr1": library(rng, np.full(60, strength), depth), "fly_2L": [scatter(rng, (0, 50_000), depth * spike)]}
        for strength, spike, depth in ((60, 2000, 1), (60, 2000, 2), (240, 1000, 1.5), (240, 1000, 1))
    ]
    return write_sheet(tmp_path_factory.mktemp("gain"), libraries, "AABB")


@pytest.mark.parametrize(("normalization", "change"), [("background", 2), ("peaks", 0), ("spike_in", 3)])
def test_each_normalization_keeps_its_reads_constant(global_gain, normalization, change):
    table = changes_in(run_sheet(global_gain, normalization=normalization, spike_in="fly_*"))
    assert set(table.chrom) == {"chr1"}
    assert table.log2_fold_change.median() == pytest.approx(change, abs=0.2)


@pytest.mark.slow
def test_batches_are_allowed_for_unless_they_are_the_groups(tmp_path):
    rng = np.random.default_rng(8)
    by_batch, gain = rng.lognormal(4.5, 0.7, (3, 100)), np.where(np.arange(100) < 30, 2.5, 1)
    libraries = [library(rng, strengths * fold) for fold in (1, gain) for strengths in by_batch]
    found = {}
    for batches in ("xyzxyz", "xxxyyy"):
        out = run_sheet(write_sheet(tmp_path / batches, libraries, TWO_GROUPS, batches), "report")
        found[batches] = len(changes_in(out).query("q_value <= 0.05 and site < 30"))
        assert ("batches cannot be told from the groups" in (out / "report.html").read_text()) == (batches == "xxxyyy")
    assert found["xyzxyz"] >= 24
    assert found["xxxyyy"] <= 10


def test_without_replicates_there_are_only_fold_changes(tmp_path):
    rng = np.random.default_rng(9)
    sheet = write_sheet(tmp_path, [library(rng, np.full(40, strength)) for strength in (60, 240)], ["0", "a/b"])
    out = run_sheet(sheet, "report")
    assert not (out / "differential").exists()
    assert "No groups were compared" in (out / "report.html").read_text()
    [path] = (run_sheet(sheet, "report", compare="[0, a/b]") / "differential").iterdir()
    table = pd.read_table(path)
    assert table.log2_fold_change.median() == pytest.approx(-2, abs=0.3)
    assert table[["p_value", "q_value"]].isna().all(axis=None)
    assert "Without replicates, a change cannot be told" in (out / "report.html").read_text()
    assert "If the shift that all peaks share came from the pull-downs" in (out / "report.html").read_text()


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("compare: [[b, A]]", "'b' is not a group"),
        ("compare: [[A, A]]", "not two groups of one mark"),
        ("compare: [[A, B, A]]", "compare"),
        ("normalization: spike_in", "spike_in is not set"),
    ],
)
def test_an_impossible_comparison_is_refused_before_any_work(global_gain, tmp_path, setting, message):
    write(tmp_path / "config.yaml", f"samples: {global_gain}\n{setting}\n")
    done = in_subprocess(tmp_path, "cpcore", "check", "--configfile", "config.yaml", check=False)
    assert done.returncode == 1
    assert message in done.stderr


@pytest.fixture(scope="module")
def time_course(shared, tmp_path_factory):
    folder, paths = tmp_path_factory.mktemp("er"), sorted(shared.glob("data/er-time-course/*.bam"))
    rows = [(path.stem, path, path.stem.split("_")[1], "ER") for path in paths]
    write_rows(folder / "samples.tsv", [("sample", "path", "group", "mark"), *rows])
    run_workflow(folder, "--config", "samples=samples.tsv", "joint_jobs=2")
    return folder / "results"


@pytest.mark.slow
def test_the_er_time_course(time_course):
    ours = changes_in(time_course, "t45_vs_t0")
    reported = ours[ours.q_value <= 0.05]
    assert (reported.log2_fold_change > 0).sum() >= 300
    assert (reported.log2_fold_change > 0).mean() >= 0.9
    assert (
        sum(start < 37_594_300 and end > 37_592_800 for _, start, end in bed_rows(time_course / "joint/peaks.bed")) == 2
    )


@pytest.mark.slow
@needs("chromium")
def test_the_report_of_the_er_time_course(time_course):
    with opened(time_course / "report.html") as page:
        expect(page.get_by_alt_text("Principal components of the samples")).to_be_visible()
        expect(page.get_by_alt_text("Coverage around the joint peaks, by group")).to_be_visible()
        point = page.locator(".changes circle[data-region]").last
        start = int(point.text_content().split(":")[1].split("-")[0].replace(",", ""))
        point.click()
        expect(page.locator("#tracks")).to_be_in_viewport()
        shown = page.locator("#region option:checked").text_content().rpartition(":")[2]
        low, high = map(int, shown.replace(",", "").split("-"))
        assert low < start < high
        for first in ("ER_t0_", "ER_t45_A"):
            page.locator("#quality th", has_text="Reads in peaks").click()
            expect(page.locator("#quality tbody td").first).to_contain_text(first)


def test_a_group_of_one_sample_is_warned_of(tmp_path):
    rng = np.random.default_rng(0)
    sheet = write_sheet(tmp_path, [library(rng, [40] * 30) for _ in range(3)], "AAB")
    report = run_sheet(sheet, "report", compare=[["B", "A"]]) / "report.html"
    assert "B has only one sample, so even large changes can be missed" in report.read_text()
