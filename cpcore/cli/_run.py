"""`cpcore run`: Snakemake on the packaged workflow."""

import fcntl
import logging
import os
import shutil
import signal
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from cpcore.base.errors import UserError
from cpcore.base.records import write_record
from cpcore.base.schemas import workflow_folder
from cpcore.cli._check import load_settings
from cpcore.cli._step.server import start_server
from cpcore.cli._watching import SnakemakeLogWatcher
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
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
    if not arguments.slurm:
        # It loads while Snakemake does.
        start_server()
    watcher = SnakemakeLogWatcher(_fresh_log(Path(settings.outdir)), arguments.verbose)
    try:
        # Cluster jobs may outlive a killed workflow, so there the lock is left for the user to judge.
        code = _run_snakemake([*command, *arguments.snakemake], not arguments.slurm, watcher)
    finally:
        with suppress(OSError):
            watcher.log = watcher.log.replace(watcher.log.with_name("snakemake.log"))
    if code == 130:
        raise KeyboardInterrupt
    if code:
        watcher.explain_failure()
    else:
        _conclude(settings, watcher, arguments)
    return code


def _fresh_log(outdir: Path) -> Path:
    """A second run into the folder is refused by Snakemake, and must not cut the first one's log short."""
    (folder := outdir / "logs").mkdir(parents=True, exist_ok=True)
    (log := folder / f"snakemake.{os.getpid()}.log").write_bytes(b"")
    return log


def _conclude(settings: Config, watcher: SnakemakeLogWatcher, arguments: Namespace) -> None:
    log = logging.getLogger("cpcore")
    is_idle = any(line.startswith("Nothing to be done") for line in watcher.lines)
    has_run = watcher.has_jobs and any("(100%) done" in line for line in watcher.lines)
    if not is_idle and not has_run:
        # Snakemake was asked to tell or to tidy something.
        if not arguments.verbose and (said := "\n".join(watcher.lines).strip()):
            log.info(said)
        return
    if is_idle and not arguments.verbose:
        log.info("Nothing to be done: the results are up to date.")
    if "localrule all:" in watcher.lines or (is_idle and not arguments.snakemake):
        from cpcore.report.closing import closing_lines
        from cpcore.viewer.reopening import reopen

        with suppress(UserError):
            log.info("\n".join(closing_lines(*reopen(Path(settings.outdir))[1:], Path(settings.outdir))))
            return
    log.info(f"The results are in {settings.outdir}.")


def _find_a_cache() -> None:
    """Snakemake and matplotlib keep files in the home folder, which may be read-only on a cluster."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "snakemake")  # noqa: PTH111
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
    if not os.access(cache, os.W_OK | os.X_OK):
        os.environ["XDG_CACHE_HOME"] = str(Path(".snakemake/cache").absolute())
        os.environ.setdefault("MPLCONFIGDIR", str(Path(".snakemake/cache/matplotlib").absolute()))


def _run_snakemake(command: list[str], clears_lock: bool, watcher: SnakemakeLogWatcher) -> int:
    """A run that was killed leaves Snakemake's lock behind; the next one clears it.

    The marker is locked for as long as Snakemake lives, and is emptied when it ends in any other way.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    with Path(".snakemake/cpcore.running").open("a") as marker:
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return _watched(command, watcher, [])
        if marker.tell() and clears_lock:
            shutil.rmtree(".snakemake/locks", ignore_errors=True)
        marker.truncate(int(clears_lock))
        code = _watched(command, watcher, [marker.fileno()])
        if code >= 0:
            marker.truncate(0)
        return code if code >= 0 else 128 - code


def _watched(command: list[str], watcher: SnakemakeLogWatcher, kept_open: list[int]) -> int:
    """Snakemake writes to the log itself, so that it does not depend on this process or its terminal."""
    with watcher.log.open("ab") as log:
        process = subprocess.Popen(command, stderr=log, pass_fds=kept_open)
    signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    try:
        watcher.follow(process)
    except KeyboardInterrupt:
        # Snakemake got the same Ctrl-C, and is cleaning up.
        process.wait()
        return 130
    return process.returncode
