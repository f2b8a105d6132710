"""Selection by error rate, summits and assays, through `cpcore call`."""

import re

import numpy as np
import pandas as pd
import pytest
from builders import (
    called,
    found_and_false,
    scatter,
    simulated,
    sites_every,
    spans,
    table_rows,
    write_fragments,
    write_library,
    write_rows,
)

from cpcore.benchmark.sites.simulated import CONTROLS, DEPTHS, simulate_sites
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.pipeline.sheet import Sample

SIZE = 6_000_000
ALL = (0, SIZE)
SITES = sites_every(60_000, SIZE, 60)


@pytest.fixture
def rng():
    return np.random.default_rng(14)


def summits_in(outdir):
    return [line.split("\t") for line in (outdir / "details/s.summits.bed").read_text().splitlines()]


@pytest.mark.parametrize("control", CONTROLS)
@pytest.mark.slow
def test_q_values_are_error_rates_and_depth_finds_more(control):
    rows = pd.DataFrame([row for depth in DEPTHS for row in simulate_sites(control, depth, 9_000_000, None, seed=2)])
    pooled = rows.groupby("nominal")[["false", "peaks"]].sum()
    assert (pooled["false"] / pooled.peaks <= pooled.index).all()
    sites = rows[rows.nominal == 0.05].sites
    assert sites.is_monotonic_increasing
    assert sites.iloc[0] > 120
    assert sites.iloc[-1] > 220


def test_a_clean_factor(tmp_path, rng):
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, ALL, 21_000), scatter(rng, SITES, rng.lognormal(4.1, 0.6, 100))]
    )
    peaks = called(tmp_path, chip, "--mark", "CTCF")
    found, false = found_and_false(peaks, SITES)
    assert found >= 99
    assert false <= 5
    candidates = [line.split("\t") for line in (tmp_path / "details/s.candidates.narrowPeak").read_text().splitlines()]
    assert len(candidates) > 1.5 * len(peaks)
    assert [float(row[7]) for row in candidates] == sorted((float(row[7]) for row in candidates), reverse=True)
    assert sorted((row[0], int(row[1]), int(row[2])) for row in candidates[: len(peaks)]) == peaks
    positions = np.array([int(row[1]) for row in summits_in(tmp_path)])
    assert np.median(np.abs(positions[:, None] - SITES.mean(axis=1)).min(axis=0)) < 10
    assert "selected by their error rate" in (tmp_path / "report.html").read_text()


def test_twofold_sites_in_a_deep_small_genome(tmp_path, rng):
    sites = sites_every(5000, 300_000, 100)
    chip = write_library(tmp_path / "a", chr1=[scatter(rng, (0, 300_000), 150_000), scatter(rng, sites, 150)])
    found, false = found_and_false(called(tmp_path, chip, "--set", "duplicates=keep"), sites)
    assert found >= 58
    assert false <= 3


def test_a_valley_parts_two_sites_and_a_dip_makes_two_summits(tmp_path, rng):
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), scatter(rng, SITES, 150), scatter(rng, SITES + 320, 150)]
    )
    assert found_and_false(called(tmp_path, chip, "--mark", "CTCF"), SITES + np.array([190, 130]))[0] <= 3
    assert len(summits_in(tmp_path)) == pytest.approx(200, abs=5)
    assert len(called(tmp_path, chip, "--mark", "H3K4me3", "--set", "peak_rule=join")) == 100
    rows = summits_in(tmp_path)
    assert [row[3] for row in rows[:3]] == ["peak_1_1", "peak_1_2", "peak_2_1"]
    assert [int(row[1]) for row in rows] == pytest.approx((SITES[:, :1] + [30, 350]).ravel(), abs=40)
    assert {int(row[2]) - int(row[1]) for row in rows} == {1}


@pytest.mark.parametrize("setting", ["mark=ATAC", "assay=atac", "assay=cutandtag"])
def test_tn5_summits_lie_where_fragments_end(tmp_path, rng, setting):
    """Each site is open, and its fragments all reach over the nucleosome to its right."""
    starts = np.repeat(SITES[:, 0], 80) + rng.integers(0, 60, 8000)
    cut = np.column_stack([starts, starts + rng.integers(150, 600, 8000)])
    called(tmp_path, write_library(tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), cut]), "--set", setting)
    best = np.array([int(row["summit"]) for row in table_rows(tmp_path / "details/s.peaks.tsv")])
    assert np.median(np.abs(best[:, None] - SITES.mean(axis=1)).min(axis=0)) < 20


def test_chip_exo_keeps_its_duplicates_or_says_that_they_were_dropped(tmp_path, capsys, rng):
    sites = sites_every(60_000, 1_800_000, 30)
    reads = [(place, "+-"[place % 2]) for place in rng.integers(0, 1_800_000, 9000)]
    for start, end in sites:
        reads += [(start + shift, "+") for shift in rng.integers(-3, 4, 100)]
        reads += [(end - 40 + shift, "-") for shift in rng.integers(-3, 4, 100)]
    path = write_rows(tmp_path / "a", [("chr1", place, place + 40, ".", 0, strand) for place, strand in reads])
    assert found_and_false(called(tmp_path, path, "--mark", "sharp"), sites)[0] == 30
    assert re.search("warning: a: .* duplicates were dropped where reads crowd.* set assay", capsys.readouterr().err)
    peaks = called(tmp_path, path, "--set", "assay=exo")
    assert found_and_false(peaks, sites)[0] == 30
    assert np.median(np.diff(spans(peaks), axis=0)) < 160
    assert "warning" not in capsys.readouterr().err


def test_copies_of_fragments_in_a_nearly_empty_background_are_no_peaks(tmp_path, capsys, rng):
    stray = scatter(rng, ALL, 900)
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, SITES, 60), np.repeat(stray, rng.geometric(0.5, 900), axis=0)]
    )
    igg = write_library(tmp_path / "igg", chr1=[scatter(rng, ALL, 500)])
    found, false = found_and_false(called(tmp_path, chip, "--control", igg, "--set", "assay=cutandrun"), SITES)
    assert found == 100
    assert false <= 5
    called(tmp_path, write_library(tmp_path / "b", chr1=[scatter(rng, SITES, 60), stray[:100]]))
    assert "Set assay to cutandrun" in capsys.readouterr().err


def test_tn5_fragments_without_an_assay_are_pointed_out(tmp_path, capsys, shared):
    called(tmp_path, shared / "data/reads/ATAC_GL2.bam")
    assert "Set assay to atac" in capsys.readouterr().err
    called(tmp_path, shared / "data/reads/K562_H3K4me3.bam")
    assert "Set assay" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "selection"),
    [
        ("", "fdr"),
        ("--mark CTCF", "fdr"),
        ("--mark ZNF999", "fdr"),
        ("--mark H3K27ac", "expert"),
        ("--mark H4K16ac", "expert"),
        ("--mark broad", "expert"),
        ("--mark H3K27ac --set selection=fdr", "fdr"),
        ("--mark CTCF --set selection=expert", "expert"),
        ("--mark CTCF --penalty 9000", "expert"),
    ],
)
@pytest.mark.slow
def test_auto_chooses_by_the_mark_and_a_saved_model_repeats_it(tmp_path, flags, selection):
    path = write_fragments(tmp_path / "a", simulated()[0])
    peaks = called(tmp_path, path, *flags.split())
    assert len(peaks) == 10
    assert table_rows(tmp_path / "summary.tsv")[0]["selection"] == selection
    assert called(tmp_path / "again", path, "--model", tmp_path / "model.json", *flags.split()[:2]) == peaks


@pytest.mark.parametrize(("word", "expected"), [("noPeaks", 50), ("peaks", 100)])
def test_labels_move_the_cut_through_the_candidates(tmp_path, rng, word, expected):
    strong, weak = SITES[::2], SITES[1::2]
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), scatter(rng, strong, 120), scatter(rng, weak, 20)]
    )
    labels = [("chr1", start - 300, end + 300, "peaks") for start, end in strong[:15]]
    labels += [("chr1", start - 300, end + 300, word) for start, end in weak[:15]]
    labels += [("chr1", end + 2000, end + 20_000, "noPeaks") for _, end in weak[:15]]
    peaks = called(tmp_path, chip, "--set", "selection=fdr", "--labels", write_rows(tmp_path / "labels", labels))
    assert found_and_false(peaks, SITES)[0] == pytest.approx(expected, abs=3)
    assert "labels set the p-value" in (tmp_path / "report.html").read_text()


def test_labels_are_judged_on_the_scores_that_are_filtered(tmp_path, rng):
    """Tn5 pairs have their summits elsewhere than other fragments."""
    starts = np.repeat(SITES[:, 0], 30) + rng.integers(0, 60, 3000)
    cut = np.column_stack([starts, starts + rng.integers(150, 900, 3000)])
    chip = write_library(tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), cut])
    labels = write_rows(tmp_path / "labels", [("chr1", start, end, "peaks") for start, end in SITES[10:30]])
    called(tmp_path, chip, "--mark", "ATAC", "--labels", labels, "--set", "selection=fdr")
    [description] = (tmp_path / "work/description/s").iterdir()
    [curves] = SampleDescription.read(description).curves.values()
    scores = np.array([float(row["minus_log10_p"]) for row in table_rows(tmp_path / "details/s.peaks.tsv")])
    nearest = [np.abs(np.log(scores) - curve.breaks[-1]).min() for curve in curves]
    assert np.median(nearest) < 1e-4


def test_the_samples_of_a_mark_are_judged_alike(tmp_path, rng):
    domains = sites_every(300_000, 3_000_000, 60_000)
    samples = []
    for name, fragments in (("a", 900), ("b", 900), ("weak", 130)):
        path = write_library(
            tmp_path / name, chr1=[scatter(rng, (0, 3_000_000), 9000), scatter(rng, domains, fragments)]
        )
        samples.append(Sample(name, (path,), mark="Mine"))
    called(tmp_path / "alone", tmp_path / "weak")
    assert table_rows(tmp_path / "alone/summary.tsv")[0]["selection"] == "fdr"
    project = Project(complete_config({"outdir": str(tmp_path)}, ""), samples)
    run_all(project, Files(project), 1)
    assert [row["selection"] for row in table_rows(tmp_path / "summary.tsv")] == ["expert"] * 3
    assert "Mine is no mark that cpcore knows, and the coverage looks broad" in (tmp_path / "report.html").read_text()
