"""Several `cpcore call` into one folder, one after another or at once.

Peaks, details and tracks are named by sample. The report, the model and the consensus are not, so
those of another sample are moved to earlier/NAME/, and only one call at a time touches them.
"""

import fcntl
import json
import logging
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import count
from pathlib import Path

from cpcore.base.atomic import write_text
from cpcore.base.errors import Note, UserError
from cpcore.coverage.store import Coverage
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.moving import FolderMove
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import FinishedRun
from cpcore.pipeline.sheet import check_sample_name


@contextmanager
def locked(path: Path, waiting_for: str = "") -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if waiting_for:
                logging.getLogger("cpcore").info(f"Waiting for {waiting_for}.")
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError:
            pass  # Some cluster file systems have no locks.
        yield


def own_sample(files: Files, name: str) -> AbstractContextManager[None]:
    return locked(files.outdir / "work" / "locks" / "samples" / name, f"another call of {name} into {files.outdir}")


@contextmanager
def common_files(project: Project, files: Files) -> Iterator[None]:
    """Inside the block, the files that cover a whole run are this call's to write."""
    with locked(files.outdir / "work" / "locks" / "common"):
        [name] = project.called
        described = _described(files)
        if set(described) - {name, f"{name} control"}:
            folder = _set_aside(files, described[0])
            text = f"the report, model and consensus of {described[0]} are replaced, and kept in {folder}."
            logging.getLogger("cpcore").info(Note(text).shown())
        yield


def _described(files: Files) -> list[str]:
    """The samples of the folder's report."""
    return list(json.loads(files.multiqc.read_text(encoding="utf-8"))["data"]) if files.multiqc.exists() else []


@contextmanager
def calling(
    project: Project, files: Files, cores: int, on_step: Callable[[str], None] = lambda name: None
) -> Iterator[None]:
    """All steps for the project's one sample, under `own_sample`. Inside the block, the results are still its own."""
    [name] = project.called
    # An older report must not outlive the peaks that it describes.
    shutil.rmtree(files.outdir / "earlier" / name, ignore_errors=True)
    with common_files(project, files):
        files.report.unlink(missing_ok=True)
    run_all(project, files, cores, last="bigwig", on_step=on_step)
    with common_files(project, files):
        run_all(project, files, cores, first="model", on_step=on_step)
        yield


def _set_aside(files: Files, name: str) -> Path:
    check_sample_name(files.multiqc, name)
    folder = files.outdir / "earlier" / name
    folder.mkdir(parents=True, exist_ok=True)
    if files.igv_session.exists():
        session = files.igv_session.read_text(encoding="utf-8")
        write_text(folder / files.igv_session.name, re.sub(r' path="(?!consensus/|joint/)', ' path="../../', session))
        files.igv_session.unlink()
    # The file that names their sample goes last, so that an interrupted move is finished later.
    tables = files.outdir / "consensus", files.outdir / "joint"
    for path in (files.report, files.summary_table, files.all_models, *tables, files.multiqc):
        if path.exists():
            shutil.rmtree(folder / path.name, ignore_errors=True)
            path.rename(folder / path.name)
    return folder


def set_namesake_aside(project: Project, files: Files) -> Note | None:
    """Files of one name in different folders get one sample name, and would overwrite each other's results."""
    [name] = project.called
    if not (theirs := _namesake(project, files)):
        return None
    earlier = files.outdir / "earlier"
    folder = next(each for number in count(1) if not (each := earlier / f"{name}~{number}").exists())
    with common_files(project, files):
        if _described(files):
            _set_aside(files, name)
        (earlier / name).mkdir(parents=True, exist_ok=True)
        (earlier / name).rename(folder)
    if (session := folder / files.igv_session.name).exists():
        write_text(session, session.read_text(encoding="utf-8").replace(' path="../../', ' path="'))
    for path in filter(Path.exists, files.of_sample(name)):
        (target := folder / path.relative_to(files.outdir)).parent.mkdir(exist_ok=True)
        path.rename(target)
    text = f"{theirs} had the name {name} too. Its results were moved to {folder}."
    return Note(text, "Give each sample its own --name.")


def _namesake(project: Project, files: Files) -> Path | None:
    """Another file, whose results stand under this sample's name."""
    [name] = project.called
    ours = {path.resolve() for path in project.samples[name].paths}
    for stored in files.coverage(name).parent.glob("*.cpcov") if files.peaks(name).exists() else ():
        with suppress(UserError):
            theirs = Path(Coverage(stored).facts.files[0].path)
            with suppress(OSError, ValueError):
                theirs = Path(FolderMove.of(FinishedRun.read(files.finished_run), files.outdir).follow(str(theirs)))
            if theirs.resolve() not in ours:
                return theirs
    return None
