"""What `cpcore run` says."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress

import pytest
from builders import in_subprocess, simulated, write, write_fragments, write_rows

from cpcore.base.errors import Note
from cpcore.report.closing import merged_warnings


@pytest.mark.slow
def test_on_a_terminal_one_bar_and_then_the_counts_merged_warnings_and_report(tmp_path):
    for seed, (name, fold) in enumerate({"good": 12, "flat1": 1, "flat2": 1}.items()):
        write_fragments(tmp_path / f"{name}.bed", simulated(seed, fold=fold)[0])
    rows = [(name, f"{name}.bed", mark) for name, mark in {"good": "H3K4me3", "flat1": "CTCF", "flat2": "MAX"}.items()]
    write_rows(tmp_path / "samples.tsv", [("sample", "path", "mark"), *rows])
    write(tmp_path / "config.yaml", "samples: samples.tsv\n")
    screen, theirs = pty.openpty()
    command = [sys.executable, "-P", "-m", "cpcore", "run", "-c2"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=theirs, stderr=theirs, env=os.environ | {"COLUMNS": "80"}
    ) as run:
        os.close(theirs)
        said = b""
        with suppress(OSError):
            while piece := os.read(screen, 4096):
                said += piece
    os.close(screen)
    assert run.returncode == 0
    bar, _, end = said.decode().partition("Peaks:")
    assert "\n" not in bar
    assert len(set(re.findall(r"(\d+) of \d+ steps", bar))) > 3
    assert re.search(r"good +10\r\n +flat1 +0\r\n +flat2 +0\r\nwarning: flat1, flat2.*: No peaks", end)
    assert end.count("warning") == 1
    assert "control" not in end
    assert "Report: results/report.html" in end
    assert "localrule segment:" in (tmp_path / "results/logs/snakemake.log").read_text()

    again = in_subprocess(tmp_path, "cpcore", "run").stderr
    assert again.startswith("Nothing to be done")
    assert "Report: results/report.html" in again


@pytest.mark.slow
def test_a_failed_job_shows_its_own_error(tmp_path):
    write(tmp_path / "a.bed", "chr1\t0\t99\n" * 50_000 + "chr1\t9\t3\n")
    write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bed\n")
    done = in_subprocess(tmp_path, "cpcore", "run", "--config", "samples=samples.tsv", check=False)
    *progress, error, last = done.stderr.splitlines()
    assert done.returncode == 1
    assert all("steps done" in line for line in progress)
    assert re.fullmatch(r"cpcore: error: .*a.bed, line 50001: the end, 3, is not after the start.*", error)
    assert last.startswith("The run failed in the step coverage.")
    assert "Error in rule coverage" in (tmp_path / last.split()[-1]).read_text()

    unknown = in_subprocess(tmp_path, "cpcore", "run", "--config", "samples=samples.tsv", "--no-such-flag", check=False)
    assert "unrecognized arguments: --no-such-flag" in unknown.stderr


def test_only_warnings_of_one_kind_are_merged():
    notes = [
        ("a", Note("a.bam: 61% of the reads repeat.", "Keep them.")),
        ("b", Note("b 2.sorted.bam: 70% of the reads repeat.", "Keep them.")),
        ("b", Note("b.bam: most reads were dropped.", "Keep them.")),
        ("c", Note("Only a note.")),
    ]
    assert merged_warnings(notes) == [
        "warning: a, b (alike; this is a): a.bam: 61% of the reads repeat. Keep them.",
        "warning: b: b.bam: most reads were dropped. Keep them.",
    ]
