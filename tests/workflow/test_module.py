"""The workflow inside another one, and with plain Snakemake."""

import os
import re
import signal
import subprocess
import sys
import time
import tomllib

import pytest
import yaml
from builders import ROOT, bed_rows, in_subprocess, run_workflow, simulated, spans, table_rows, write, write_fragments

from cpcore.benchmark.simulate import jaccard

TRUTH = simulated()[1]


def outer_workflow(folder, output, **settings):
    write_fragments(folder / "raw/a", simulated()[0])
    write(folder / "config/samples.tsv", "sample\tpath\na\t../aligned/a.bed\n")
    config = {"samples": "config/samples.tsv", "outdir": "called", "mark": "CTCF", "jobs_per_sample": 2} | settings
    snakefile = f"""
module cpcore:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: {config!r}

use rule * from cpcore as cpcore_*

rule align:
    input: "raw/{{name}}"
    output: {output}
    shell: "cp {{input}} {{output}}"

rule mask:
    input: "raw/mask"
    output: "mask.bed"
    shell: "cp {{input}} {{output}}"
"""
    write(folder / "Snakefile", snakefile)


def snakemake(folder, *arguments):
    done = in_subprocess(folder, "snakemake", "--cores", 2, *arguments)
    return done.stdout + done.stderr


@pytest.mark.slow
def test_a_change_to_what_makes_the_reads_reaches_the_peaks(tmp_path):
    outer_workflow(tmp_path, '"aligned/{name}.bed"')
    # The reads exist before cpcore first sees them.
    snakemake(tmp_path, "aligned/a.bed")
    snakemake(tmp_path, "called/peaks/a.bed")
    assert jaccard(spans(bed_rows(tmp_path / "called/peaks/a.bed")), TRUTH) > 0.9
    fragments, truth = simulated(spacing=80_000)
    write_fragments(tmp_path / "raw/a", fragments)
    snakemake(tmp_path, "called/peaks/a.bed")
    assert jaccard(spans(bed_rows(tmp_path / "called/peaks/a.bed")), truth) > 0.9


@pytest.mark.slow
def test_temporary_reads_and_a_blacklist_that_a_rule_makes(tmp_path):
    outer_workflow(tmp_path, 'temp("aligned/{name}.bed")', blacklist="mask.bed")
    write(tmp_path / "raw/mask", "chr1\t0\t40000\n")
    snakemake(tmp_path, "cpcore_all")
    assert len(bed_rows(tmp_path / "called/peaks/a.bed")) == 9
    assert not (tmp_path / "aligned/a.bed").exists()
    assert "Nothing to be done" in snakemake(tmp_path, "cpcore_all")
    write(tmp_path / "raw/mask", "chr1\t0\t80000\n")
    assert "rule align" not in snakemake(tmp_path, "cpcore_all")
    assert table_rows(tmp_path / "called/summary.tsv")[0]["peaks"] == "8"


@pytest.mark.slow
def test_plain_snakemake_carries_on_after_a_kill_and_unlock(tmp_path):
    write_fragments(tmp_path / "a.bed", simulated()[0])
    write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bed\n")
    arguments = ["--snakefile", str(ROOT / "Snakefile"), "--config", "samples=samples.tsv", "--"]
    command = [sys.executable, "-P", "-m", "snakemake", "--cores=1", *arguments, "results/peaks/a.bed"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL, start_new_session=True) as run:
        # The file is then written, and its job not yet known to be complete.
        while not (tmp_path / "results/peaks/a.bed").exists() and run.poll() is None:
            time.sleep(0.002)
        os.killpg(run.pid, signal.SIGKILL)
    snakemake(tmp_path, "--unlock", *arguments)
    assert "rule peaks" in snakemake(tmp_path, *arguments, "results/peaks/a.bed")
    assert len(bed_rows(tmp_path / "results/peaks/a.bed")) == 10


def test_the_conda_environment_has_every_dependency_and_cpcore_itself():
    *packages, by_pip = yaml.safe_load((ROOT / "envs/cpcore.yaml").read_text())["dependencies"]
    renamed = {"matplotlib-base": "matplotlib", "python-isal": "isal", "snakemake-minimal": "snakemake"}
    offered = {renamed.get(name, name) + versions for name, _, versions in (each.partition(" ") for each in packages)}
    assert set(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]) <= offered
    assert [(ROOT / "envs" / path).resolve() for path in by_pip["pip"]] == [ROOT.resolve()]


@pytest.mark.slow
def test_requests_for_memory_grow_with_the_input(tmp_path):
    write(tmp_path / "small.bed", "chr1\t0\t9\n")
    with write(tmp_path / "large.bed", "chr1\t0\t9\n" * 100_000).open("ab") as file:
        file.truncate(2_000_000_000)
    write(tmp_path / "samples.tsv", "sample\tpath\na\tsmall.bed\nb\tlarge.bed\n")
    done = run_workflow(tmp_path, "--config", "samples=samples.tsv", "-n")
    requests = re.findall(r"rule coverage:\n(?:    .*\n)*?    resources: .*mem_mb=(\d+)", done.stdout + done.stderr)
    assert sorted(map(int, requests)) == [1000, 4000]


@pytest.mark.slow
def test_two_retries_ask_for_twice_and_three_times_as_much(tmp_path):
    # The check before the first job reads only the start, so the job itself fails.
    write(tmp_path / "a.bed", "chr1\t0\t99\n" * 50_000 + "chr1\tx\t9\n")
    write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bed\n")
    done = run_workflow(tmp_path, "--config", "samples=samples.tsv", "--retries=2", check=False)
    assert done.returncode == 1
    jobs = re.findall(r"^(?:local)?rule coverage:\n(?:    .*\n)*?    resources: (.*)", done.stdout + done.stderr, re.M)
    for resource in ("mem_mb", "runtime"):
        requests = [int(re.search(rf"{resource}=(\d+)", job)[1]) for job in jobs]
        assert requests == [requests[0], 2 * requests[0], 3 * requests[0]]


@pytest.mark.slow
def test_as_a_module_the_users_hooks_run_and_so_do_our_checks_and_warnings(tmp_path):
    outer_workflow(tmp_path, '"aligned/{name}.bed"', blacklist="list.bed")
    hooks = 'onstart:\n    print("their start")\n\nonsuccess:\n    print("their end")\n'
    write(tmp_path / "Snakefile", hooks + (tmp_path / "Snakefile").read_text())
    write(tmp_path / "list.bed", "chr1\t9\t3\n")
    refused = in_subprocess(tmp_path, "snakemake", "--cores=2", "cpcore_all", check=False)
    assert "list.bed, line 1" in refused.stderr
    assert not (tmp_path / "aligned").exists()
    write(tmp_path / "list.bed", "other\t0\t9\n")
    said = snakemake(tmp_path, "cpcore_all")
    assert all(part in said for part in ("their start", "their end", "The blacklist names none"))
