"""Snakemake as a child process: its lock, and stopping it."""

import fcntl
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path

from cpcore.base.importing import import_lock
from cpcore.cli._watching import SnakemakeLogWatcher

STOPPED = 128 + signal.SIGTERM
# In seconds, for Snakemake to tidy up; on a cluster it has jobs to cancel.
_LOCAL_GRACE, _CLUSTER_GRACE = 5, 120


def run_snakemake(command: list[str], is_local: bool, watcher: SnakemakeLogWatcher) -> int:
    """A run that was killed leaves Snakemake's lock behind; the next one clears it.

    The marker is locked for as long as Snakemake lives, and is emptied when it ends in any other way.
    Cluster jobs may outlive a killed workflow, so there the lock is left for the user to judge.
    """
    Path(".snakemake").mkdir(exist_ok=True)
    with Path(".snakemake/cpcore.running").open("a") as marker:
        try:
            fcntl.flock(marker, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return _watched(command, is_local, watcher, [])[0]
        if marker.tell() and is_local:
            shutil.rmtree(".snakemake/locks", ignore_errors=True)
        marker.truncate(int(is_local))
        code, was_killed = _watched(command, is_local, watcher, [marker.fileno()])
        if not was_killed:
            marker.truncate(0)
        return code


def _watched(
    command: list[str], is_local: bool, watcher: SnakemakeLogWatcher, kept_open: list[int]
) -> tuple[int, bool]:
    """Gives the exit code, and whether Snakemake had no chance to tidy up.

    It writes to the log itself, so that it does not depend on this process or its terminal.
    """
    asked_to_stop = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: asked_to_stop.set())
    with watcher.log.open("ab") as log:
        process = subprocess.Popen(command, stderr=log, pass_fds=kept_open)
    try:
        watcher.follow(process, asked_to_stop)
    except KeyboardInterrupt:
        # Snakemake got the same Ctrl-C, and is cleaning up.
        process.wait()
        return 130, False
    if process.poll() is None:
        _stop(process, is_local)
    code = process.wait()
    if asked_to_stop.is_set() or watcher.was_asked_to_stop:
        return STOPPED, True
    return (code, False) if code >= 0 else (128 - code, True)


def _stop(process: subprocess.Popen[bytes], is_local: bool) -> None:
    """As Ctrl-C would. On SIGTERM Snakemake waits for its jobs, and a second one, as after `timeout`, can hang it."""
    with import_lock:
        import psutil

    process.send_signal(signal.SIGINT)
    with suppress(psutil.Error):
        for job in psutil.Process(process.pid).children(recursive=True) if is_local else ():
            with suppress(psutil.Error):
                job.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(_LOCAL_GRACE if is_local else _CLUSTER_GRACE)
    process.kill()
