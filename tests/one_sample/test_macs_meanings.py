"""Under MACS's names, flags and columns mean what they do in MACS."""

import re

import numpy as np
import pandas as pd
import pytest
from builders import (
    bed_rows,
    cpcore,
    found_and_false,
    scatter,
    sites_every,
    spans,
    write,
    write_library,
    write_rows,
    write_sam,
)

LENGTH = 2_000_000
SITES = sites_every(20_000, LENGTH, 200)
ARCHR = "-g 2.7e9 --format BED --call-summits --keep-dup all --nomodel --nolambda --shift -75 --extsize 150 -q 0.1"
SIGNAC = "-g 2.7e9 -f BED --nomodel --extsize 200 --shift -100"


def fragments(seed=0, strength=30):
    rng = np.random.default_rng(seed)
    return np.vstack([scatter(rng, (1000, LENGTH), 8000), scatter(rng, SITES, np.resize(strength, len(SITES)))])


def callpeak(path, *flags):
    assert cpcore("callpeak", "-t", path, "--outdir", path.parent, *flags) == 0
    return pd.read_csv(path.parent / "NA_peaks.xls", sep="\t", comment="#")


def track(folder, name="treat_pileup", length=LENGTH + 1000):
    values = np.zeros(length)
    for _, start, end, value in map(str.split, (folder / f"NA_{name}.bdg").read_text().splitlines()):
        values[int(start) : int(end)] = float(value)
    return values


def piled(starts, ends, length=LENGTH + 1000):
    return np.cumsum(np.bincount(starts, minlength=length) - np.bincount(ends, minlength=length))


def test_archrs_line_finds_the_sites_of_insertions(tmp_path, capsys):
    cuts = fragments().ravel()
    callpeak(write_rows(tmp_path / "a.bed", [("chr1", cut, cut + 1) for cut in cuts]), *ARCHR.split(), "-B")
    peaks = sorted(set(bed_rows(tmp_path / "NA_peaks.narrowPeak")))
    found, false = found_and_false(peaks, SITES)
    assert found == len(SITES)
    assert false <= 15
    assert np.median(np.diff(spans(peaks), axis=0)) > 150
    assert (track(tmp_path) == piled(cuts - 75, cuts + 75))[: cuts.max()].all()
    assert len(np.unique(track(tmp_path, "control_lambda")[:1_900_000])) == 1
    with pytest.raises(SystemExit):
        cpcore("callpeak", "--help")
    assert "--shift SHIFT" in capsys.readouterr().out


def test_signacs_line_takes_each_row_of_a_fragment_file_for_a_forward_read(tmp_path):
    rows = fragments()
    path = write_rows(tmp_path / "a.tsv.gz", [("chr1", *row, f"AAC{n % 9}-1", 2) for n, row in enumerate(rows)])
    assert len(callpeak(path, *SIGNAC.split(), "-B")) >= len(SITES)
    starts = np.unique(rows[:, 0])
    assert (track(tmp_path) == piled(starts - 100, starts + 100)).all()


def test_single_bases_are_cut_sites_without_any_flag(tmp_path, capsys):
    callpeak(write_rows(tmp_path / "a.bed", [("chr1", cut, cut + 1) for cut in fragments().ravel()]))
    assert found_and_false(bed_rows(tmp_path / "NA_peaks.narrowPeak"), SITES)[0] == len(SITES)
    assert "were taken for cut sites" in capsys.readouterr().err


@pytest.mark.parametrize(("flags", "length"), [([], 200), (["--fix-bimodal", "--extsize=120"], 120)])
def test_shift_applies_without_nomodel_and_fix_bimodal_falls_back_to_extsize(tmp_path, flags, length):
    starts = np.arange(1000, 900_000, 3000)
    path = write_rows(tmp_path / "a.bed", [("chr1", start, start + 36, "r", 0, "+") for start in starts])
    callpeak(path, "--shift=30", "-B", *flags)
    assert (track(tmp_path) == piled(starts + 30, starts + 30 + length))[: starts.max()].all()
    assert f"# d = {length}\n" in (tmp_path / "NA_peaks.xls").read_text()


@pytest.mark.parametrize(("kept", "heights"), [(1, [1, 1, 1]), (3, [1, 3, 3]), ("all", [1, 3, 7])])
def test_keep_dup_keeps_so_many(tmp_path, kept, heights):
    rows = [("chr1", start, start + 100) for start, copies in ((1000, 1), (2000, 3), (3000, 7)) for _ in range(copies)]
    callpeak(write_rows(tmp_path / "a.bed", rows), "-f", "BEDPE", "--keep-dup", kept, "-B")
    assert track(tmp_path)[[1000, 2000, 3000]].tolist() == heights


@pytest.mark.parametrize(
    ("flags", "heights"), [([], [1, 5, 9]), (["--max-count=2"], [1, 4, 2]), (["--barcodes=cells"], [1, 2, 0])]
)
def test_a_fragment_files_counts_and_cells(tmp_path, monkeypatch, flags, heights):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "cells", "A-1\n")
    rows = [(1000, "A-1", 1), (2000, "A-1", 2), (2000, "A-10", 3), (3000, "C-1", 9)]
    path = write_rows(tmp_path / "a.tsv", [("chr1", start, start + 100, *rest) for start, *rest in rows])
    callpeak(path, "-f", "FRAG", "-B", *flags)
    assert track(tmp_path)[[1000, 2000, 3000]].tolist() == heights


def test_max_gap_joins_and_min_length_drops(tmp_path):
    rng, sites = np.random.default_rng(0), [(100_000, 100_100), (101_000, 101_100), (200_000, 200_100)]
    path = write_library(tmp_path / "a.bed", chr1=[scatter(rng, (0, 400_000), 1000), scatter(rng, sites, 80)])
    plain = callpeak(path)
    assert len(plain) == 3
    gap = plain.start[1] - 1 - plain.end[0]
    assert len(callpeak(path, "--max-gap", gap - 1)) == 3
    joined = callpeak(path, "--max-gap", gap)
    assert (joined.start.tolist(), joined.end.tolist()) == (plain.start[::2].tolist(), plain.end[1:].tolist())
    assert joined.pileup[0] == plain.pileup[:2].max()
    assert len(callpeak(path, "--max-gap", gap, "--min-length", joined.length[1])) == 2
    assert len(callpeak(path, "--max-gap", gap, "--min-length", joined.length[1] + 1)) == 1


def test_fold_enrichment_is_macs_own_and_fe_cutoff_cuts_by_it(tmp_path):
    chip, control = fragments(strength=[15, 60]), fragments(1, strength=0)
    path = write_library(tmp_path / "a.bed", chr1=[chip])
    flags = ["-c", write_library(tmp_path / "i.bed", chr1=[control]), "--keep-dup=all", "-f", "BEDPE"]
    peaks = callpeak(path, *flags)
    own, theirs, summits = piled(*chip.T), piled(*control.T), peaks.abs_summit - 1
    assert (peaks.pileup == own[summits]).all()
    means = [[theirs[at - reach : at + reach + 1].mean() for at in summits] for reach in (0, 500, 5000)]
    local = np.maximum(np.max(means, axis=0), theirs.sum() / LENGTH) * own.sum() / theirs.sum()
    ratios = peaks.fold_enrichment / ((own[summits] + 1) / (local + 1))
    assert np.median(np.abs(ratios - 1)) < 0.01
    assert ratios.between(0.85, 1.15).all()
    strong = callpeak(path, *flags, "--fe-cutoff=12")
    assert 30 < len(strong) < 70
    assert strong.start.tolist() == peaks.start[peaks.fold_enrichment >= 12].tolist()


def test_the_header_counts_flagged_duplicates_as_multiqc_reads_it(tmp_path):
    starts = range(100, 9000, 100)
    records = [(0, start, 60, "36M") for start in starts] + [(1024, start, 60, "36M") for start in starts[:11]]
    callpeak(write_sam(tmp_path / "a.sam", records), "--nomodel", "--extsize=147")
    header = dict(re.findall(r"# (.*?)(?::| =) (\S+)\n", (tmp_path / "NA_peaks.xls").read_text()))
    expected = {"total tags in treatment": "100", "tags after filtering in treatment": "89", "d": "147"}
    assert header.items() >= (expected | {"Redundant rate in treatment": "0.11"}).items()


def test_a_flagged_pair_is_one_duplicate(tmp_path):
    records = []
    for number, start in enumerate(range(100, 9000, 450)):
        flag = 1024 * (number < 5)
        records += [(99 + flag, start, 60, "36M", start + 164, 200), (147 + flag, start + 164, 60, "36M", start, -200)]
    callpeak(write_sam(tmp_path / "a.sam", records), "-f", "BAMPE")
    assert (
        "total fragments in treatment: 20\n# fragments after filtering in treatment: 15\n"
        in (tmp_path / "NA_peaks.xls").read_text()
    )
