"""`cpcore run`: Snakemake on the packaged workflow."""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from cpcore.base.records import write_record
from cpcore.base.schemas import workflow_folder
from cpcore.cli._check import load_settings
from cpcore.pipeline.check import check_project
from cpcore.pipeline.digests import digest
from cpcore.pipeline.project import Project


def run(arguments: Namespace) -> int:
    settings, folder = load_settings(arguments), workflow_folder()
    if settings.samples and not settings.demo:
        project = Project(settings)
        # The workflow checks at its start too, but only here can a missing file be told with its cure.
        if project.lacks_inputs():
            check_project(project)
    # Snakemake gets the settings as they were understood here, whatever the encoding of the user's file.
    understood = Path(settings.outdir, "work", "settings", f"{digest(settings)}.json")
    write_record(understood, settings)
    command = [sys.executable, "-P", "-m", "snakemake", f"--snakefile={folder / 'Snakefile'}"]
    command += [f"--configfile={understood}"]
    if arguments.slurm:
        command += [f"--workflow-profile={folder / 'profiles/slurm'}"]
    if arguments.cores or not arguments.slurm:
        command += [f"--cores={arguments.cores or 1}"]
    _find_a_cache()
    # Cluster jobs may outlive a killed workflow, so there the lock is left for the user to judge.
    return _run_snakemake([*command, *arguments.snakemake], clears_lock=not arguments.slurm)


def _find_a_cache() -> None:
    """Snakemake and matplotlib keep files in the home folder, which may be read-only on a cluster."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "snakemake")  # noqa: PTH111
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK | os.X_OK):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))


def _run_snakemake(command: list[str], clears_lock: bool) -> int:
    """A run that was killed leaves Snakemake's lock behind; the next one clears it.

    The marker is locked for as long as Snakemake lives, and is emptied when it ends in any other way.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    with Path(".snakemake/cpcore.running").open("a") as marker:
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return _wait_for(subprocess.Popen(command))
        if marker.tell() and clears_lock:
            shutil.rmtree(".snakemake/locks", ignore_errors=True)
        marker.truncate(int(clears_lock))
        code = _wait_for(subprocess.Popen(command, pass_fds=[marker.fileno()]))
        if code >= 0:
            marker.truncate(0)
        return code if code >= 0 else 128 - code


def _wait_for(process: subprocess.Popen[bytes]) -> int:
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    try:
        return process.wait()
    except KeyboardInterrupt:
        # Snakemake got the same Ctrl-C, and is cleaning up.
        process.wait()
        return 130
