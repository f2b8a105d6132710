"""The results that runs have written into a folder, so that a later run can remove those that it no longer has."""

import json
import os
from contextlib import suppress
from pathlib import Path

import msgspec

from cpcore.base.errors import UserError
from cpcore.base.records import write_record
from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import result_files
from cpcore.pipeline.project import Project
from cpcore.pipeline.sheet import Sample

# Each file by its path in the folder, with its size once a run has finished.
_Ledger = dict[str, int | None]


def _names(project: Project, files: Files) -> list[str]:
    return [str(path.relative_to(files.outdir)) for path in result_files(project, files)]


def _read(project: Project, files: Files) -> _Ledger:
    with suppress(OSError, msgspec.DecodeError):
        return msgspec.json.decode(files.ledger.read_bytes(), type=_Ledger)
    # Version 0.1.0 kept no ledger, but the record of its last run.
    with suppress(OSError, ValueError, KeyError, UserError):
        record = json.loads(files.finished_run.read_bytes())
        if project.has_sheet and record["has_sheet"]:
            config = complete_config(json.loads(record["settings"]) | {"outdir": str(files.outdir)}, "")
            earlier = Project(config, [Sample(name, (), *rest) for name, _, *rest in record["samples"]])
            return dict.fromkeys(_names(earlier, Files(earlier)))
    return {}


def note_planned(project: Project, files: Files) -> None:
    """At the start, since a run that fails leaves results too."""
    write_record(files.ledger, _read(project, files) | dict.fromkeys(_names(project, files)))


def remove_earlier_results(project: Project, files: Files) -> int:
    """Gives how many. A file that has another size by now, or is an input, is the user's."""
    current = _names(project, files)
    earlier = _read(project, files)
    inputs = {path.resolve() for path in project.input_files()} if earlier.keys() - current else set()
    removed = 0
    for name in earlier.keys() - current:
        path = files.outdir / name
        is_inside = not Path(name).is_absolute() and ".." not in Path(name).parts
        if is_inside and path.is_file() and earlier[name] in (None, _size(path)) and path.resolve() not in inputs:
            path.unlink()
            removed += not name.startswith("work/")
            with suppress(OSError):
                os.removedirs(path.parent)
    write_record(files.ledger, {name: _size(files.outdir / name) for name in current})
    return removed


def _size(path: Path) -> int | None:
    return path.stat().st_size if path.is_file() else None
