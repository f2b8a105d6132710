"""Blacklists and regions: long lists, titles and accents."""

import numpy as np
import pytest
from builders import (
    RefusedError,
    bed_rows,
    called,
    found_and_false,
    said_by_call,
    scatter,
    simulated,
    sites_every,
    spans,
    write,
    write_fragments,
    write_library,
    write_rows,
)
from experiments import library, run_sheet, write_sheet

from cpcore.coverage.store import Coverage
from cpcore.genome.spans import overlaps
from cpcore.peaks.chunks import CallableGenome
from cpcore.text.intervals import read_regions

LENGTH = 2_000_000
SITES, HOLES = sites_every(20_000, LENGTH, 300), sites_every(400, LENGTH, 30)
BETWEEN = np.column_stack([HOLES[:-1, 1], HOLES[1:, 0]])


def write_spans(path, rows):
    return write_rows(path, [("chr1", *row) for row in rows])


@pytest.mark.parametrize(("role", "rows"), [("blacklist", HOLES), ("regions", BETWEEN)])
def test_thousands_of_small_holes_cut_the_peaks_but_not_the_coverage(tmp_path, role, rows):
    rng = np.random.default_rng(0)
    reads = write_library(tmp_path / "a", chr1=[scatter(rng, (0, LENGTH), 8000), scatter(rng, SITES, 30)])
    peaks = called(tmp_path, reads, "--mark=CTCF", f"--{role}", write_spans(tmp_path / "list", rows))
    found, false = found_and_false(peaks, SITES + np.array([-150, 150]))
    assert found == len(SITES)
    assert false <= 0.05 * len(peaks)
    assert not overlaps(HOLES.T, spans(peaks)).any()
    [path] = tmp_path.glob("work/coverage/s/*")
    assert len(list(CallableGenome(Coverage(path), **{role: read_regions(tmp_path / "list")}).chunks("chr1"))) == 1


def test_in_a_long_blacklist_an_artefact_is_still_cut_out(tmp_path):
    rng, artefacts = np.random.default_rng(0), SITES[::5] + 7000
    parts = [scatter(rng, (0, LENGTH), 8000), scatter(rng, SITES, 30), scatter(rng, artefacts, 2000)]
    blacklist = write_spans(tmp_path / "list", [*HOLES, *(artefacts + np.array([-120, 120]))])
    peaks = called(tmp_path, write_library(tmp_path / "a", chr1=parts), "--mark=CTCF", "--blacklist", blacklist)
    assert found_and_false(peaks, SITES)[0] == len(SITES)
    assert found_and_false(peaks, artefacts + np.array([-500, 500]))[0] <= 1


def test_joint_peaks_keep_out_of_a_long_blacklist(tmp_path):
    rng = np.random.default_rng(0)
    sheet = write_sheet(tmp_path, [library(rng, [40] * 200) for _ in range(2)], ["A", "A"])
    outdir = run_sheet(sheet, blacklist=str(write_spans(tmp_path / "list", HOLES)))
    peaks = bed_rows(outdir / "joint/peaks.bed")
    assert found_and_false(peaks, sites_every(10_000, LENGTH, 300))[0] == 200
    assert not overlaps(HOLES.T, spans(peaks)).any()


@pytest.mark.parametrize("title", ["", "Blacklist of the lab\n", "Régions exclues, 2024\n\nchrom\tstart\tend\n"])
def test_a_title_and_a_windows_accent_are_passed_over(tmp_path, title):
    fragments, truth = simulated()
    table = write(tmp_path / "list", f"{title}chr1\t0\t40000\trépétition\n".encode("cp1252"))
    flags = ["--blacklist", table, "--set", f"annotation={table}"]
    assert found_and_false(called(tmp_path, write_fragments(tmp_path / "a", fragments), *flags), truth.T[1:]) == (9, 0)


@pytest.mark.parametrize("first", ["chr1\t100", "chr1:100-200", "scaffold_7\tx\ty", "tig1\t1O0\t200"])
def test_a_broken_first_row_is_no_title(tmp_path, first):
    blacklist = write(tmp_path / "list", f"{first}\nchr1\t0\t9\n")
    with pytest.raises(RefusedError, match="list, line 1"):
        said_by_call(tmp_path, write(tmp_path / "a", "chr1\t0\t99\n"), "--blacklist", blacklist)


def test_an_annotation_of_other_chromosomes_is_warned_of(tmp_path):
    genes = write(tmp_path / "genes", "NC_000001.11\t5\t900\tA\n")
    said = said_by_call(tmp_path, write_fragments(tmp_path / "a", simulated()[0]), "--set", f"annotation={genes}")
    assert "warning: The annotation names none of the sample's chromosomes" in said
