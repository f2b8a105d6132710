"""`cpcore run`: Snakemake on the packaged workflow."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path

from cpcore.cli._check import load_settings
from cpcore.formats._atomic import write_json
from cpcore.formats._schemas import workflow_folder
from cpcore.peaks._check import check_project
from cpcore.peaks._project import Project, digest


def run(arguments: Namespace) -> None:
    settings, folder = load_settings(arguments), workflow_folder()
    if settings["samples"] and not settings["demo"]:
        project = Project(settings)
        # The workflow checks at its start too, but only here can a missing file be told with its cure.
        if not all(path.exists() for path in project.input_files()):
            check_project(project)
    # Snakemake gets the settings as they were understood here, whatever the encoding of the user's file.
    understood = Path(settings["outdir"], "work", "settings", f"{digest(json.dumps(settings))}.json")
    write_json(understood, settings)
    command = [sys.executable, "-P", "-m", "snakemake", f"--snakefile={folder / 'Snakefile'}"]
    command += [f"--configfile={understood}"]
    if arguments.slurm:
        command += [f"--workflow-profile={folder / 'profiles/slurm'}"]
    if arguments.cores or not arguments.slurm:
        command += [f"--cores={arguments.cores or 1}"]
    sys.stderr.flush()
    os.execv(sys.executable, [*command, *arguments.snakemake])
