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
from cpcore.peaks.scored import ScoredPeaks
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
    background, strengths = scatter(rng, ALL, 21_000), rng.lognormal(4.1, 0.6, 100)
    chip = write_library(tmp_path / "a", chr1=[background, scatter(rng, SITES, strengths)])
    peaks = called(tmp_path, chip, "--mark", "CTCF")
    found, false = found_and_false(peaks, SITES)
    # Seven fragments coincide by chance about as often as such a factor has a site that weak.
    assert found == found_and_false(peaks, SITES[strengths >= 8])[0] == np.sum(strengths >= 8) >= 98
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
        ("--mark H3K27ac", "fdr"),
        ("--mark H4K16ac", "fdr"),
        ("--mark broad", "fdr"),
        ("--mark H3K27ac --set selection=expert", "expert"),
        ("--mark CTCF --set selection=expert", "expert"),
        ("--mark CTCF --penalty 9000", "expert"),
    ],
)
@pytest.mark.slow
def test_every_mark_is_selected_by_error_rate_unless_told_and_a_saved_model_repeats_it(tmp_path, flags, selection):
    path = write_fragments(tmp_path / "a", simulated()[0])
    peaks = called(tmp_path, path, *flags.split())
    assert len(peaks) == 10
    assert table_rows(tmp_path / "summary.tsv")[0]["selection"] == selection
    assert called(tmp_path / "again", path, "--model", tmp_path / "model.json", *flags.split()[:2]) == peaks


def test_labels_are_judged_on_the_scores_that_are_filtered(tmp_path, rng):
    """Tn5 pairs have their summits elsewhere than other fragments."""
    starts = np.repeat(SITES[:, 0], 30) + rng.integers(0, 60, 3000)
    cut = np.column_stack([starts, starts + rng.integers(150, 900, 3000)])
    chip = write_library(tmp_path / "a", chr1=[scatter(rng, ALL, 18_000), cut])
    rows = [("chr1", start, end, "peaks") for start, end in SITES[10:30]] + [("chr1", 5000, 9000, "noPeaks")]
    called(tmp_path, chip, "--mark=ATAC", "--labels", write_rows(tmp_path / "labels", rows), "--set=selection=fdr")
    [description] = (tmp_path / "work/description/s").iterdir()
    [curves] = SampleDescription.read(description).curves.values()
    scores = np.log(ScoredPeaks.read(tmp_path / "work/scored/s.npz").candidates["sureness"] + 1e-9)
    nearest = [np.abs(scores - curve.breaks[-1]).min() for curve in curves if curve.label.annotation == "peaks"]
    assert np.median(nearest) < 1e-4


def test_a_control_that_is_a_chip_removes_the_sites_that_it_shares(tmp_path, rng):
    sites = sites_every(15_000, SIZE, 160)
    strengths, is_artefact = rng.lognormal(4.2, 0.7, 400), np.arange(400) % 4 == 0
    wild = [scatter(rng, ALL, 30_000), scatter(rng, sites, rng.poisson(strengths))]
    knockout = [scatter(rng, ALL, 30_000), scatter(rng, sites, rng.poisson(strengths * is_artefact))]
    control = write_library(tmp_path / "ko", chr1=knockout)
    peaks = called(tmp_path, write_library(tmp_path / "wt", chr1=wild), "--control", control, "--mark", "sharp")
    assert found_and_false(peaks, sites[~is_artefact])[0] >= 297
    assert found_and_false(peaks, sites[is_artefact])[0] <= 1


@pytest.mark.parametrize(
    ("file", "is_tn5"),
    [
        ("marks/cuttag_H3K27ac_T_rep1.bed.gz", True),
        ("marks/cuttag_H3K27me3_T_rep2.bed.gz", True),
        ("reads/CTCF_PE_ChIP_chr22_50k.bedpe.gz", False),
        ("sites/fly/cutrun_1.bam", False),
    ],
)
def test_tn5_is_known_by_its_overlaps_whatever_the_lengths(tmp_path, capsys, shared, file, is_tn5):
    called(tmp_path, shared / "data" / file)
    assert ("look like Tn5's cuts" in capsys.readouterr().err) == is_tn5


@pytest.mark.parametrize(("fold", "has_control", "warns"), [(2.2, False, True), (2.2, True, False), (5, False, False)])
def test_weak_domains_without_a_control_come_with_a_warning(tmp_path, capsys, rng, fold, has_control, warns):
    domains = sites_every(300_000, 3_000_000, 50_000)
    chip = write_library(
        tmp_path / "a", chr1=[scatter(rng, (0, 3_000_000), 30_000), scatter(rng, domains, 500 * (fold - 1))]
    )
    control = ["--control", write_library(tmp_path / "b", chr1=[scatter(rng, (0, 3_000_000), 30_000)])] * has_control
    assert found_and_false(called(tmp_path, chip, "--mark", "H3K27me3", *control), domains) == (10, 0)
    assert ("which an input alone can reach" in capsys.readouterr().err) == warns


def test_the_samples_of_a_mark_are_judged_alike(tmp_path, rng):
    domains = sites_every(300_000, 3_000_000, 60_000)
    samples = []
    for name, fragments in (("a", 900), ("b", 900), ("weak", 130)):
        path = write_library(
            tmp_path / name, chr1=[scatter(rng, (0, 3_000_000), 9000), scatter(rng, domains, fragments)]
        )
        samples.append(Sample(name, (path,), mark="Mine"))
    called(tmp_path / "alone", tmp_path / "weak")
    assert "so it was searched for sites" in (tmp_path / "alone/report.html").read_text()
    project = Project(complete_config({"outdir": str(tmp_path)}, ""), samples)
    run_all(project, Files(project), 1)
    assert (tmp_path / "report.html").read_text().count("so it was searched for domains") == 1
    assert "searched for sites" not in (tmp_path / "report.html").read_text()
    assert "Mine is no mark that cpcore knows, and the coverage looks broad" in (tmp_path / "report.html").read_text()
