"""Runs part of the demo on a one-node Slurm on loopback, cancels one job, and compares the peaks with a local run.

Needs root and Debian's slurmctld, slurmd, slurm-client and munge. Job steps lose SLURM_CONF, so the
configuration has to be in Slurm's default place; a machine that already has one is left alone.
"""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

CONFIG = Path("/etc/slurm/slurm.conf")
SETTINGS = """\
# Written by cpcore's scripts/check_slurm.py, and safe to delete when that is not running.
ClusterName=cpcore
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MinJobAge=43200
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
"""
CPCORE = [sys.executable, "-P", "-m", "cpcore"]


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def wait_for(what: str, look: Callable[[], object], seconds: int = 120) -> str:
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise SystemExit(f"Gave up waiting for {what}.")
        time.sleep(0.1)
    return str(found)


def refuse_unless_free() -> None:
    found = [
        str(path) for path in (CONFIG, Path("/etc/slurm-llnl/slurm.conf"), Path("/run/slurm/conf")) if path.exists()
    ]
    found += [name for name in ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JOB_ID") if name in os.environ]
    if found:
        raise SystemExit(f"This machine already has a Slurm configuration ({found[0]}); leaving it alone.")
    if os.geteuid() != 0 or not all(map(shutil.which, ("slurmctld", "slurmd", "sbatch", "munged"))):
        raise SystemExit("Run as root, after: apt-get install slurmctld slurmd slurm-client munge")
    # The daemons listen on the address of the host's name.
    if not socket.gethostbyname(socket.gethostname()).startswith("127."):
        raise SystemExit("The host's name has to resolve to a loopback address, or Slurm would listen on the network.")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running(command: list[str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("wb") as file, subprocess.Popen(command, stdout=file, stderr=file, cwd=log.parent) as process:
        try:
            yield process
        except BaseException:
            print(f"--- {log.name}\n{log.read_text()[-4000:]}", file=sys.stderr)
            raise
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def slurm(folder: Path) -> Iterator[None]:
    key = folder / "munge.key"
    key.touch(0o600)
    key.write_bytes(os.urandom(128))
    munge = [f"--{name}={folder}/munge.{name}" for name in ("socket", "pid-file", "seed-file")]
    host = socket.gethostname().split(".")[0]
    with ExitStack() as stack:
        with CONFIG.open("x") as file:
            stack.callback(CONFIG.unlink)
            file.write(SETTINGS.format(host=host, folder=folder, ports=[free_port(), free_port()]))
        stack.enter_context(
            running(["munged", "--foreground", "--force", f"--key-file={key}", *munge], folder / "munged.log")
        )
        wait_for("munge", (folder / "munge.socket").exists)
        for daemon in ("slurmctld", "slurmd"):
            stack.enter_context(running([daemon, "-D"], folder / f"{daemon}.log"))
        stack.callback(lambda: wait_for("jobs to end", lambda: not output_of("squeue", "-h")))
        stack.callback(output_of, "scancel", "--user=root")
        wait_for("the node", lambda: "idle" in output_of("sinfo", "-h"))
        yield


def cancel_a_segment_job() -> str:
    def running_job() -> str:
        jobs = output_of("squeue", "-h", "--states=RUNNING", "--format=%i %k").splitlines()
        return next((line.split()[0] for line in jobs if "rule_segment" in line), "")

    job = wait_for("a segment job", running_job, 400)
    subprocess.run(["scancel", job], check=True)
    return job


def run_on_slurm(project: Path) -> None:
    command = [*CPCORE, "run", "--slurm", "--config", "outdir=cluster", "threads=2", "--slurm-status-command=squeue"]
    command += [
        "--slurm-no-account",
        "--slurm-init-seconds-before-status-checks=2",
        "--seconds-between-status-checks=1",
    ]
    with running(command, project / "cluster.log") as workflow:
        job = cancel_a_segment_job()
        if workflow.wait(600):
            raise SystemExit("The workflow failed on Slurm.")
    states = dict(line.split() for line in output_of("squeue", "-h", "--states=all", "--format=%i %T").splitlines())
    if states.pop(job) != "CANCELLED" or set(states.values()) != {"COMPLETED"}:
        raise SystemExit(f"Expected job {job} to be cancelled and all others completed: {states}")


def main() -> None:
    refuse_unless_free()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped."))
    with tempfile.TemporaryDirectory() as scratch:
        project = Path(scratch, "demo")
        subprocess.run([*CPCORE, "demo", str(project)], check=True, capture_output=True)
        # Each job starts Snakemake twice, so one replicate of each group keeps the check short.
        rows = (project / "samples.tsv").read_text().splitlines(keepends=True)
        sheet = "".join(row for row in rows if not row.split()[0].endswith("_2"))
        # Snakemake splits a cluster job's wildcards at commas.
        (project / "samples.tsv").write_text(sheet.replace("liver_1\t", "liver, l'\u00e9t\u00e9\t"), encoding="utf-8")
        subprocess.run(
            [*CPCORE, "run", "--cores=2", "--config", "outdir=local"], cwd=project, check=True, capture_output=True
        )
        with slurm(Path(scratch)):
            run_on_slurm(project)
        local, cluster = (
            {f.name: f.read_bytes() for f in (project / out / "peaks").iterdir()} for out in ("local", "cluster")
        )
    if local != cluster or not all(local.values()):
        raise SystemExit("The peaks from Slurm differ from the local ones.")
    print(f"Slurm gave the same {len(local)} peak files as the local run, after one job was cancelled and retried.")


if __name__ == "__main__":
    main()
