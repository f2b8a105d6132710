"""What goes wrong in real experiments, each through `cpcore run` with the defaults."""

import numpy as np
import pandas as pd
import pytest
from browser import opened
from builders import bed_rows, in_subprocess, needs, scatter, sites_every, spans, write, write_library, write_rows
from playwright.sync_api import expect

from cpcore.benchmark.simulate import jaccard

pytestmark = pytest.mark.slow

SPACING, SITES, CHANGED = 12_000, 300, 30
SIZE = SPACING * SITES
PLACES = np.arange(SITES) * SPACING + SPACING // 2
SIX, FOUR = ["A1", "A2", "A3", "B1", "B2", "B3"], ["A1", "A2", "B1", "B2"]


class Cells:
    """Two kinds of cell, A and B. A tenth of the sites differ threefold between them."""

    def __init__(self, seed, changed=CHANGED):
        self.rng = np.random.default_rng(seed)
        self.strengths = self.rng.lognormal(4.3, 0.7, SITES)
        self.changes = np.zeros(SITES)
        self.changes[self.rng.choice(SITES, changed, replace=False)] = np.resize([1, -1], changed)

    def fragments(self, name, efficiency=1, depth=1, length=200, background=18_000):
        rng = self.rng
        means = self.strengths * rng.lognormal(0, 0.12, SITES) * 3 ** (self.changes * name.startswith("B"))
        bound = np.repeat(PLACES, rng.poisson(depth * efficiency * means))
        points = np.append(rng.integers(500, SIZE, int(depth * background)), bound)
        lengths = rng.integers(int(0.8 * length), int(1.2 * length), len(points))
        starts = points - rng.integers(0, lengths)
        return np.column_stack([starts, starts + lengths])

    def true_and_false(self, folder):
        table = changes_in(folder).query("q_value <= 0.05")
        is_right = np.sign(table.log2_fold_change) == self.changes[(table.start + table.end) // 2 // SPACING]
        return is_right.sum(), (~is_right).sum()

    def check(self, folder):
        true, false = self.true_and_false(folder)
        assert true >= 0.8 * CHANGED
        assert false <= 5


def changes_in(folder):
    return pd.read_table(folder / "results/differential/B_vs_A.tsv")


def run(folder, names, *settings, mark="CTCF", sheet=None):
    """Gives what the terminal shows. Each sample's file has its name."""
    plain = [("sample", "path", "group", "mark"), *((name, name, name[0], mark) for name in names)]
    write_rows(folder / "samples.tsv", sheet or plain)
    write(folder / "config.yaml", "\n".join(["samples: samples.tsv", *settings]))
    return " ".join(in_subprocess(folder, "cpcore", "run", "--cores", 1).stderr.split())


def test_pcr_copies_in_one_group_are_named_and_counted_once(tmp_path):
    cells = Cells(1)
    for name in SIX:
        distinct = 0.3 if name.startswith("B") else 1
        molecules = cells.fragments(name, depth=distinct, background=3000)
        write_library(tmp_path / name, chr1=[molecules.repeat(cells.rng.geometric(distinct, len(molecules)), axis=0)])
    said = run(tmp_path, SIX, "assay: cutandtag", mark="H3K4me3")
    cells.check(tmp_path)
    assert len(changes_in(tmp_path)) == pytest.approx(SITES, rel=0.1)
    assert "PCR copies" in said


def test_longer_fragments_in_one_group_are_no_change(tmp_path):
    cells = Cells(2)
    for name in SIX:
        write_library(tmp_path / name, chr1=[cells.fragments(name, length=320 if name.startswith("B") else 170)])
    run(tmp_path, SIX)
    cells.check(tmp_path)
    assert changes_in(tmp_path).log2_fold_change.median() == pytest.approx(0, abs=0.06)


@pytest.mark.parametrize(
    ("efficiencies", "is_doubted"), [((1, 0.6, 1.7, 1.5, 0.6, 1), False), ((1, 0.9, 1.1, 1.7, 1.5, 1.6), True)]
)
def test_the_efficiency_of_pull_downs_is_no_change(tmp_path, efficiencies, is_doubted):
    cells = Cells(3)
    for name, efficiency in zip(SIX, efficiencies, strict=True):
        write_library(tmp_path / name, chr1=[cells.fragments(name, efficiency)])
    said = run(tmp_path, SIX)
    cells.check(tmp_path)
    for text in (said, (tmp_path / "results/report.html").read_text()):
        assert "pull-downs can differ that much, so it was taken out" in text
        assert ("If the shift that all peaks share were real" in text) == is_doubted


def test_a_tenfold_loss_everywhere_is_real(tmp_path):
    cells = Cells(4, changed=0)
    for name, efficiency in zip(SIX, (1, 0.7, 1.4, 0.1, 0.13, 0.08), strict=True):
        write_library(tmp_path / name, chr1=[cells.fragments(name, efficiency)])
    assert "counts as a real change" in run(tmp_path, SIX)
    assert len(changes_in(tmp_path).query("q_value <= 0.05 and log2_fold_change < 0")) >= 0.9 * SITES


@pytest.mark.parametrize("is_stripped", [False, True])
def test_deep_single_reads_keep_their_strong_sites(tmp_path, is_stripped):
    """Also where another program has removed all equal reads."""
    cells = Cells(5)
    for name in SIX:
        fragments = cells.fragments(name, depth=4 if name.startswith("B") else 1).tolist()
        forward = cells.rng.random(len(fragments)) < 0.5
        reads = [(a, a + 36, "+") if way else (b - 36, b, "-") for (a, b), way in zip(fragments, forward, strict=True)]
        kept = set(reads) if is_stripped else reads
        write_rows(tmp_path / name, [("chr1", start, end, "r", 30, strand) for start, end, strand in sorted(kept)])
    run(tmp_path, SIX)
    cells.check(tmp_path)


def test_more_copies_in_one_groups_input_are_no_change(tmp_path):
    cells = Cells(6, changed=0)
    for name in (*FOUR, "A", "B"):
        efficiency = name in FOUR
        gained = cells.fragments(name, efficiency, depth=3 if name.startswith("B") else 1)
        write_library(tmp_path / name, chr1=[cells.fragments(name, efficiency)], chr2=[gained[gained[:, 0] < SIZE / 4]])
    rows = [(name, name, name[0], name[0], "CTCF") for name in FOUR]
    said = run(tmp_path, [], sheet=[("sample", "path", "control", "group", "mark"), *rows, ("A", "A"), ("B", "B")])
    assert (changes_in(tmp_path).chrom == "chr2").sum() > 60
    assert cells.true_and_false(tmp_path) == (0, 0)
    assert "other numbers of copies on chr2" in said


def test_only_the_failed_library_is_blamed(tmp_path):
    cells = Cells(7)
    for name in SIX:
        write_library(tmp_path / name, chr1=[cells.fragments(name, efficiency=name != "B3")])
    said = run(tmp_path, SIX)
    cells.check(tmp_path)
    assert "of its replicates' signal, and was left out" in said.partition("B3 has")[2]
    assert "more like the group" not in said
    assert "outlier" not in said


def test_a_named_spike_in_is_used_and_has_no_peaks(tmp_path):
    cells = Cells(8, changed=0)
    for name in FOUR:
        fly = cells.fragments(name, depth=2 if name.startswith("B") else 1)
        own = cells.fragments(name, depth=0.5 if name.startswith("B") else 1)
        write_library(tmp_path / name, chr1=[own], fly_2L=[fly[fly[:, 0] < SIZE / 5]])
    said = run(tmp_path, FOUR, "spike_in: fly_*")
    assert len(changes_in(tmp_path).query("q_value <= 0.05 and log2_fold_change < -1")) >= 0.9 * SITES
    assert "Against the spike-in" in said
    results = tmp_path / "results"
    for path in [*results.glob("**/*.bed"), *results.glob("**/*Peak")]:
        assert "fly" not in path.read_text()
    assert f"{len(fly[fly[:, 0] < SIZE / 5]):,}"[:3] in (results / "report.html").read_text()


def test_a_handful_of_spike_in_reads_is_refused_with_their_numbers(tmp_path):
    cells = Cells(9, changed=0)
    for name, count in zip(FOUR, (11, 8, 2, 3), strict=True):
        write_library(tmp_path / name, chr1=[cells.fragments(name)], Ecoli=[scatter(cells.rng, (0, SIZE), [count])])
    said = run(tmp_path, FOUR, "spike_in: Ecoli", "normalization: spike_in")
    assert "A1 has 11, A2 has 8, B1 has 2" in said
    assert sum(cells.true_and_false(tmp_path)) <= 1


def test_a_diffbind_sheet_pairs_the_samples_of_a_patient(tmp_path):
    cells, rows = Cells(10), []
    for patient in "1234":
        own = cells.rng.lognormal(0, 0.8, SITES)
        for group in "AB":
            write_library(tmp_path / f"{group}{patient}", chr1=[cells.fragments(group, own)])
            rows.append((f"{group}{patient}", f"{group}{patient}", group, "CTCF", f"P{patient}"))
    run(tmp_path, [], sheet=[("SampleID", "bamReads", "Condition", "Factor", "Tissue"), *rows])
    cells.check(tmp_path)


@pytest.fixture(scope="module")
def shrinking(tmp_path_factory):
    """Every other domain of 60 kb loses its first 15 kb."""
    folder, rng = tmp_path_factory.mktemp("shrinking"), np.random.default_rng(11)
    domains = sites_every(250_000, 8_000_000, 60_000)
    lost = np.column_stack([domains[::2, 0], domains[::2, 0] + 15_000])
    for name in SIX:
        own = domains.copy()
        own[::2, 0] += 15_000 * name.startswith("B")
        means = 0.018 * np.diff(own).ravel() * rng.lognormal(0, 0.12, len(own))
        write_library(folder / name, chr1=[scatter(rng, (0, 8_000_000), [40_000]), scatter(rng, own, means)])
    run(folder, SIX, mark="H3K27me3")
    return folder / "results", lost


def test_the_lost_parts_of_domains_are_found_with_their_ends(shrinking):
    results, lost = shrinking
    table = pd.read_table(results / "differential/B_vs_A.regions.tsv")
    assert list(table) == ["chrom", "start", "end", "name", "log2_fold_change", "p_value", "q_value"]
    assert (table.log2_fold_change < 0).mean() >= 0.9
    assert jaccard(table[["start", "end"]].to_numpy().T, lost.T) >= 0.8
    assert jaccard(spans(bed_rows(results / "joint/peaks.bed")), lost.T) < 0.2


@needs("chromium")
def test_the_viewer_shows_the_changed_stretches(shrinking):
    with opened(shrinking[0] / "report.html") as page:
        page.locator("#region").select_option(index=page.locator("#region option").count() - 1)
        expect(page.locator("#tracks rect.lost").first).to_contain_text("B against A")
