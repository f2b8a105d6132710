"""What the report's step leaves for `cpcore view`: the run's settings and work files."""

from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path

import msgspec

from cpcore.base.atomic import write_text
from cpcore.base.errors import InputError
from cpcore.pipeline.config import Config
from cpcore.pipeline.digests import digest
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.moving import FolderMove
from cpcore.pipeline.order import STEPS, Job, all_outputs
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import FinishedRun
from cpcore.pipeline.sheet import Sample, members_of
from cpcore.training.label_files import label_text
from cpcore.training.labels import spelled_out


def write_finished_run(project: Project, files: Files, removed: int) -> None:
    all_outputs(project, files)  # names every work file
    samples = [
        (sample.name, list(map(str, sample.paths)), sample.control, sample.group, sample.mark, sample.batch)
        for sample in project.samples.values()
    ]
    record = FinishedRun(
        version=digest(),
        folder=str(Path.cwd()),
        settings=project.config.as_json(),
        samples=samples,
        has_sheet=project.has_sheet,
        reads_are_made=files.reads_are_made,
        label_lines=project.label_lines,
        work_names=files.work_names(),
        cells=[(name, str(path), str(each)) for name, own in project.samples.items() for path, each in own.cells],
        removed=removed,
    )
    record.write(files.finished_run)


def reopen(outdir: Path) -> tuple[FinishedRun, Project, Files]:
    """As the run was, with the labels that it had, even if its folder has been moved or its reads are gone."""
    path = outdir / "work" / "finished.json"
    if not path.is_file():
        cure = "Give the outdir of cpcore run or cpcore call; if an older cpcore made it, run that again"
        raise InputError(outdir, "holds no finished run", cure)
    try:
        record = FinishedRun.read(path)
    except (ValueError, msgspec.ValidationError):
        record = None
    if record is None or record.version != digest():
        raise InputError(outdir, "was made by another version of cpcore", "Run it again")
    move = FolderMove.of(record, outdir)
    config = replace(move.config(Config.from_json(record.settings)), outdir=str(outdir.absolute()))
    samples = []
    for name, paths, control, group, mark, batch in record.samples:
        own = (pair for owner, *pair in record.cells if owner == name)
        cells = tuple((Path(move.follow(path)), Path(move.follow(listed))) for path, listed in own)
        moved = tuple(Path(move.follow(path)) for path in paths)
        samples.append(Sample(name, moved, control, group, mark, batch, cells))
    project = Project(config, samples).with_labels(record.label_lines)
    if config.labels and move.is_left_behind(config.labels):
        project = _with_own_labels(project)
    project.has_sheet = record.has_sheet
    files = Files(project)
    files.pin(record.work_names)
    needed = ([*STEPS["peaks"].inputs(project, files, Job(name)), files.scored(name)] for name in project.called)
    if not all(each.exists() for each in chain.from_iterable(needed)):
        raise InputError(outdir, "has a later run that did not finish, or has lost files of work/", "Run it again")
    return record, project, files


def _with_own_labels(project: Project) -> Project:
    """The results came without their label file, and must not change the one that they left."""
    samples = list(project.samples.values())
    if not project.viewer_labels.exists():
        with suppress(InputError):
            write_text(project.viewer_labels, label_text(spelled_out(project.label_lines, members_of(samples))))
    return Project(replace(project.config, labels=None), samples).with_labels(project.label_lines)
