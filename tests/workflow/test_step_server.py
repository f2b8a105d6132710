"""A job behaves the same in the server as in a process of its own."""

import os
import subprocess
import sys
import time

import pytest
from builders import write

from cpcore.cli._step import client, server
from cpcore.cli.workflow_glue import step_command
from cpcore.pipeline.config_file import complete_config


@pytest.fixture
def started(monkeypatch):
    monkeypatch.setenv(client.ADDRESS_VARIABLE, "")
    with server.start_server.__wrapped__() as process:
        yield process
    assert process.returncode == 0


def job(folder, reads):
    write(folder / "a.bed", reads)
    config = complete_config({"samples": str(write(folder / "sheet", "sample,path\na,a.bed\n"))}, "")
    return [*step_command(config, 1, False, False), "coverage", "--of=a"]


def children(process):
    with open(f"/proc/{process.pid}/task/{process.pid}/children") as file:  # noqa: PTH123
        return file.read().split()


@pytest.mark.parametrize("is_gone", [False, True])
def test_folder_errors_and_exit_codes_are_the_jobs_own(started, tmp_path, is_gone):
    if is_gone:
        started.stdin.close()
        started.wait()
    done = subprocess.run(job(tmp_path, "chr1\t9\t3\n"), cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("a.bed, line 1: the end, 3")) == (1, 1)
    subprocess.run(job(tmp_path, "chr1\t3\t9\n"), cwd=tmp_path, check=True)
    assert list(tmp_path.glob("results/work/coverage/a/*.cpcov"))


@pytest.mark.parametrize("victim", ["client", "step"])
def test_a_step_and_its_client_end_together(started, tmp_path, victim):
    # Opening this log waits for a reader that never comes.
    os.mkfifo(tmp_path / "log")
    with subprocess.Popen([*job(tmp_path, ""), "--log=log"], cwd=tmp_path, stderr=subprocess.PIPE) as waiting:
        while not (steps := children(started)) or len(os.listdir(f"/proc/{steps[0]}/task")) < 2:  # noqa: PTH208
            time.sleep(0.02)
        os.kill(waiting.pid if victim == "client" else int(steps[0]), 9)
        # Its end of the pipe closes only once both are gone.
        said = waiting.communicate(timeout=30)[1]
    assert waiting.returncode == (-9 if victim == "client" else 1)
    assert (b"ended abruptly" in said) == (victim == "step")


def test_the_client_needs_nothing_installed():
    done = subprocess.run([sys.executable, "-I", "-S", client.__file__, "--version"], capture_output=True, text=True)
    assert done.stdout.startswith("cpcore ")
