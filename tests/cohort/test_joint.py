"""Joint peaks and replicates, on simulated sites."""

import subprocess

import numpy as np
import pandas as pd
import pytest
from builders import bed_rows, found_and_false, needs, scatter, spans, table_rows, write
from experiments import TWO_GROUPS, library, run_sheet, sites_of, write_sheet


def boundary_errors(peaks, sites):
    """For each site with one peak, how far its two ends are off on average; NaN for the others."""
    own = spans(peaks)
    touches = (own[0, :, None] < sites[:, 1]) & (own[1, :, None] > sites[:, 0])
    errors = np.abs(own.T[touches.argmax(axis=0)] - sites).mean(axis=1)
    return np.where(touches.sum(axis=0) == 1, errors, np.nan)


def test_weak_evidence_adds_up(tmp_path):
    rng, sites = np.random.default_rng(0), sites_of(600)
    # So weak that one sample shows about two thirds of them.
    strengths = rng.lognormal(np.log(9.5), 0.8, 600)
    out = run_sheet(write_sheet(tmp_path, [library(rng, strengths) for _ in range(6)], TWO_GROUPS), "cohort")
    joint = bed_rows(out / "joint/peaks.bed")
    singles = [bed_rows(out / f"peaks/s{number}.bed") for number in range(6)]
    found, false = found_and_false(joint, sites)
    alone = np.mean([found_and_false(peaks, sites)[0] for peaks in singles])
    errors = np.array([boundary_errors(peaks, sites) for peaks in (joint, *singles)])
    together, *each = errors[:, ~np.isnan(errors).any(axis=0)].mean(axis=1)
    group_found, group_false = found_and_false(bed_rows(out / "groups/A.narrowPeak"), sites)
    print(f"joint {found}, {false} false; one sample {alone:.0f}; a group {group_found}, {group_false} false")
    print(f"ends off by {together:.0f} bases, and by {np.mean(each):.0f} in one sample")
    assert found >= 1.25 * alone
    assert false <= 0.075 * len(joint)
    assert together < min(each)
    assert group_found > 1.1 * alone
    assert group_false <= 0.05 * group_found


@needs("bedtools")
def test_counts_are_the_fragments_that_overlap_a_peak_outside_the_blacklist(tmp_path):
    rng = np.random.default_rng(6)
    sheet = write_sheet(tmp_path, [library(rng, np.full(50, 40)) for _ in range(2)], "AA")
    blacklist = write(tmp_path / "blacklist.bed", "chr1\t100000\t200000\n")
    out = run_sheet(sheet, "cohort", duplicates="keep", blacklist=str(blacklist))
    command = ["bedtools", "intersect", "-c", "-a", out / "joint/peaks.bed", "-b", tmp_path / "s1.bed"]
    theirs = [int(line.split()[-1]) for line in subprocess.check_output(command, text=True).splitlines()]
    assert len(theirs) == 40
    assert pd.read_table(out / "joint/counts.tsv").s1.tolist() == theirs


@pytest.mark.slow
def test_a_peak_of_one_sample_in_a_hundred_stays_and_no_peak_widens(tmp_path):
    rng, sites = np.random.default_rng(1), sites_of(30)
    shared = np.where(np.arange(30) % 3, 0, 40)
    libraries = [library(rng, shared + 25 * (np.arange(30) == 13) * (number == 2)) for number in range(100)]
    # A wide peak in one sample, over a site of all.
    libraries[1].append(scatter(rng, (sites[3, 0] - 3000, sites[3, 1] + 3000), 400))
    widths = []
    for count in (4, 100):
        out = run_sheet(write_sheet(tmp_path / str(count), libraries[:count], [""] * count), "cohort")
        peaks = bed_rows(out / "joint/peaks.bed")
        assert found_and_false(peaks, sites[shared > 0])[0] == 10
        [rare] = [row for row, (_, start, end) in enumerate(peaks) if start < sites[13].mean() < end]
        presence = table_rows(out / "joint/presence.tsv")[rare]
        assert presence["s2"] == "1"
        assert list(presence.values()).count("1") <= 2
        own = spans(peaks)
        is_shared = ((own[0, :, None] < sites[3::3, 1]) & (own[1, :, None] > sites[3::3, 0])).any(axis=1)
        widths.append(np.diff(own[:, is_shared], axis=0).mean())
    print(f"widths: {widths}")
    assert widths[1] <= widths[0] + 20


def test_one_replicate_does_not_make_a_groups_peak(tmp_path):
    rng, sites = np.random.default_rng(2), sites_of(100)
    is_private = np.arange(100) % 4 == 0
    libraries = [library(rng, np.where(is_private, 200 * (number == 0), 40)) for number in range(3)]
    out = run_sheet(write_sheet(tmp_path, libraries, "AAA"), "cohort")
    assert found_and_false(bed_rows(out / "joint/peaks.bed"), sites)[0] == 100
    supported = bed_rows(out / "groups/A.narrowPeak")
    assert found_and_false(supported, sites[~is_private])[0] == 75
    assert found_and_false(supported, sites[is_private])[0] <= 2


def test_samples_without_sites_have_no_joint_peaks_and_empty_tables(tmp_path):
    rng = np.random.default_rng(3)
    out = run_sheet(write_sheet(tmp_path, [library(rng, np.zeros(200)) for _ in range(6)], TWO_GROUPS), "report")
    assert len(bed_rows(out / "joint/peaks.bed")) == len(table_rows(out / "differential/B_vs_A.tsv")) <= 1


def test_jobs_threads_and_spellings_of_contigs_change_nothing(tmp_path):
    rng = np.random.default_rng(4)
    libraries = [{f"chr{name}": library(rng, np.full(40, 20)) for name in (1, 2, 10)} for _ in range(4)]
    plain = run_sheet(write_sheet(tmp_path / "a", libraries, "AABB"), "cohort")
    libraries[3] = {name.removeprefix("chr"): own for name, own in libraries[3].items()}
    split = run_sheet(write_sheet(tmp_path / "b", libraries, "AABB"), "cohort", cores=4, joint_jobs=2)
    assert len(bed_rows(plain / "joint/peaks.bed")) > 100
    for name in ("joint/peaks.bed", "joint/counts.tsv", "joint/presence.tsv", "groups/B.narrowPeak"):
        assert (plain / name).read_text() == (split / name).read_text()


@pytest.mark.parametrize(
    ("patterns", "warning"),
    [
        ((0, 0, 0, 1, 1, 1), ""),
        ((0, 0, 1, 1, 1, 1), "s2 is more like the group B than like its own, A"),
        ((0, 2, 0, 1, 1, 1), "s1 is an outlier"),
    ],
)
@pytest.mark.slow
def test_a_sample_that_does_not_fit_is_named(tmp_path, patterns, warning):
    rng = np.random.default_rng(5)
    strengths = rng.lognormal(4, 0.7, (3, 80))
    out = run_sheet(write_sheet(tmp_path, [library(rng, strengths[each]) for each in patterns], TWO_GROUPS), "report")
    page = (out / "report.html").read_text()
    assert warning in page
    assert page.count("fits its group") == 6 - bool(warning)
