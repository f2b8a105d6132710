"""`cpcore run`: Snakemake on the packaged workflow."""

import logging
import os
import re
import sys
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from cpcore.base.errors import UserError
from cpcore.base.records import write_record
from cpcore.base.schemas import workflow_folder
from cpcore.cli._check import load_settings
from cpcore.cli._snakemake_process import STOPPED, run_snakemake
from cpcore.cli._step.server import start_server
from cpcore.cli._watching import SnakemakeLogWatcher
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import digest
from cpcore.pipeline.project import Project

# As `python -m snakemake`, without a fifth of its start going to the search for garbage.
_SNAKEMAKE = (
    "import atexit, gc, runpy; gc.set_threshold(100_000); atexit.register(gc.freeze); "
    "runpy.run_module('snakemake', run_name='__main__', alter_sys=True)"
)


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
    command = [sys.executable, "-P", "-c", _SNAKEMAKE, f"--snakefile={folder / 'Snakefile'}"]
    command += [f"--configfile={understood}"]
    _find_a_cache()
    if arguments.slurm:
        command += [f"--workflow-profile={folder / 'profiles/slurm'}"]
    is_local, has_cores = (False, True) if arguments.slurm else _execution([*command[4:], *arguments.snakemake])
    if arguments.cores or (is_local and not has_cores):
        command += [f"--cores={arguments.cores or 1}"]
    if is_local:
        # It loads while Snakemake does.
        start_server()
    watcher = SnakemakeLogWatcher(_fresh_log(Path(settings.outdir)), arguments.verbose)
    try:
        code = run_snakemake([*command, *arguments.snakemake], is_local, watcher)
    finally:
        with suppress(OSError):
            watcher.log = watcher.log.replace(watcher.log.with_name("snakemake.log"))
    if code == 130:
        raise KeyboardInterrupt
    if code == STOPPED:
        logging.getLogger("cpcore").error("The run was stopped. What has finished is kept; run it again to go on.")
    elif code:
        watcher.explain_failure()
    else:
        _conclude(settings, watcher, arguments)
    return code


def _execution(words: list[str]) -> tuple[bool, bool]:
    """Whether Snakemake's arguments and profiles keep the jobs on this machine, and whether they give the cores."""
    has_profile = "SNAKEMAKE_PROFILE" in os.environ or Path("profiles/default").is_dir()
    if not has_profile and not any(re.match(r"-\w*[je]|--(j|ex|pro|workflow-p)", word) for word in words):
        return True, False
    # Takes a second, and so only if it may matter.
    from snakemake.cli import parse_args

    _, understood = parse_args(words)
    is_local = understood.executor in (None, "local", "dryrun", "touch")
    return is_local, understood.cores is not None or understood.jobs is not None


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
            record, project, files = reopen(Path(settings.outdir))
            if record.removed and has_run:
                log.info(f"Removed {record.removed:,} files that earlier runs wrote and this one does not.")
            log.info("\n".join(closing_lines(project, files, Path(settings.outdir))))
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
