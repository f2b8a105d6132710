"""Running the workflow, or the call, again with the saved labels."""

import re
import subprocess
import sys
from dataclasses import replace

from cpcore.base.atomic import write_text
from cpcore.base.errors import UserError
from cpcore.base.records import write_record
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.moving import FolderMove
from cpcore.pipeline.folder.sharing import calling, own_sample
from cpcore.pipeline.order import STEPS
from cpcore.pipeline.project import Project
from cpcore.viewer.live._retraining import Tell
from cpcore.viewer.live._run import OpenRun

_STEPS_DONE = re.compile(r"(\d+) of (\d+) steps")


def apply(run: OpenRun, cores: int, tell: Tell) -> None:
    if run.record.reads_are_made and not run.project.config.demo:
        raise UserError("The labels are saved. Your own workflow makes these reads, so run that again.")
    if run.record.has_sheet:
        _rerun_workflow(run, cores, tell)
        return
    project = Project(run.project.config, list(run.project.samples.values()))
    check_project(project)
    files, names = Files(project), list(STEPS)

    def on_step(name: str) -> None:
        tell(names.index(name) / len(names), f"Running the step {name}")

    with own_sample(files, project.called[0]), calling(project, files, cores, on_step):
        tell(1, "Finishing")


def _rerun_workflow(run: OpenRun, cores: int, tell: Tell) -> None:
    outdir = run.files.outdir
    folder, name = FolderMove.of(run.record, outdir).start_of_rerun(Config.from_json(run.record.settings).outdir)
    config = replace(run.project.config, outdir=name)
    settings, log = outdir / "work" / "settings" / "view.json", outdir / "logs" / "view.log"
    write_record(settings, config)
    command = [sys.executable, "-P", "-m", "cpcore", "run", f"--configfile={settings}", f"--cores={cores}"]
    tell(0, "Starting the workflow")
    lines = []
    with subprocess.Popen(
        command,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            lines.append(line)
            if found := _STEPS_DONE.search(line):
                tell(int(found[1]) / int(found[2]), f"{found[0]} done")
    write_text(log, lines)
    if process.returncode:
        errors = dict.fromkeys(line.partition("cpcore: error: ")[2].strip() for line in lines)
        raise UserError(f"The run failed. {' '.join(errors).strip()} All that it said is in {log}.")
