"""Where `cpcore run` runs its jobs, and how it stops."""

import os
import re
import signal
import subprocess
import sys
import time

import psutil
import pytest
from builders import ROOT, cpcore, in_subprocess, run_workflow, simulated, write, write_fragments

from cpcore.cli import _run

RUN = [sys.executable, "-P", "-m", "cpcore", "run", "--cores=2"]


@pytest.fixture
def project(tmp_path):
    for seed in range(2):
        write_fragments(tmp_path / f"{seed}.bed", simulated(seed)[0])
    write(tmp_path / "samples.csv", "sample,path\na,0.bed\nb,1.bed\n")
    write(tmp_path / "config.yaml", "samples: samples.csv\n")
    write(tmp_path / "cluster/config.yaml", "executor: slurm\njobs: 50\n")
    write(tmp_path / "laptop/config.yaml", "cores: 3\n")
    return tmp_path


def wait_for(run, folder, pattern):
    while not any(folder.glob(pattern)):
        assert run.poll() is None
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("words", "is_local", "cores"),
    [
        ("", True, ["--cores=1"]),
        ("-j 4", True, []),
        ("--profile laptop", True, []),
        ("--profile cluster", False, []),
        ("--executor touch -j2", True, []),
    ],
)
def test_only_a_local_run_is_local(project, monkeypatch, words, is_local, cores):
    seen, servers = [], []
    monkeypatch.chdir(project)
    monkeypatch.setattr(_run, "start_server", lambda: servers.append(1))
    monkeypatch.setattr(_run, "run_snakemake", lambda *given: seen.extend(given) or 0)
    assert cpcore("run", *words.split()) == 0
    assert [word for word in seen[0] if word.startswith("--cores")] == cores
    assert seen[1] == bool(servers) == is_local


@pytest.mark.slow
def test_j_gives_the_cores(project):
    said = in_subprocess(project, "cpcore", "run", "-j4", "--verbose", "--until", "coverage").stderr
    assert "Provided cores: 4" in said
    assert re.search(r"rule coverage:\n(    .*\n)*?    threads: 2", said)


@pytest.mark.slow
def test_a_stopped_run_ends_says_so_and_can_go_on(project):
    with subprocess.Popen(RUN, cwd=project, stderr=subprocess.PIPE, text=True, start_new_session=True) as run:
        wait_for(run, project, "results/work/coverage/*/*.cpcov")
        children = psutil.Process(run.pid).children(recursive=True)
        # As `timeout` does.
        run.terminate()
        os.killpg(run.pid, signal.SIGTERM)
        assert "The run was stopped" in run.communicate(timeout=60)[1]
    assert run.returncode == 143
    alive = psutil.wait_procs(children, timeout=20)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
    assert "Report:" in run_workflow(project).stderr


@pytest.mark.slow
def test_an_input_that_is_replaced_between_jobs_is_named(project):
    with subprocess.Popen(RUN, cwd=project, stderr=subprocess.PIPE, text=True) as run:
        wait_for(run, project, "results/work/coverage/a/*.cpcov")
        write_fragments(project / "new", simulated(5)[0]).replace(project / "0.bed")
        said = run.communicate()[1]
    assert run.returncode == 1
    assert "0.bed: was changed or removed while the run went on" in said
    assert "disk" not in said


@pytest.mark.slow
def test_the_checkouts_script_ends_as_cpcore_run_does(project):
    flags = ["--configfile", project / "config.yaml", "--config", f"outdir={project / 'results'}"]
    said = subprocess.run([ROOT / "scripts/run", *flags], capture_output=True, text=True, check=True).stderr
    assert len(said.splitlines()) < 30
    assert f"Report: {project / 'results/report.html'}" in said
