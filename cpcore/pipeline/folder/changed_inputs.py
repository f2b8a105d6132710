"""Inputs that are replaced while a run goes on. Work files are named after them, and so seem to be missing."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.pipeline.digests import fingerprint
from cpcore.pipeline.project import Project


def _changed(path: Path) -> InputError:
    return InputError(path, "was changed or removed while the run went on", "Run again once it is complete")


def blame_changed_input(project: Project, started: int, reads_are_made: bool) -> None:
    """For a job whose work files are not those that were planned. `started` is the run's time, in nanoseconds."""
    sheet = [Path(project.config.samples)] if project.config.samples else []
    labels = [project.labels_path] if project.labels_path.exists() else []
    for path in (*(project.side_files() if reads_are_made else project.input_files()), *labels, *sheet):
        if not path.exists() or max(path.stat().st_ctime_ns, path.lstat().st_ctime_ns) > started:
            raise _changed(path)


@contextmanager
def unchanged(paths: Sequence[Path], output: Path) -> Iterator[None]:
    """If one changes during the block, that is the error, and the output is not kept."""
    before = list(map(fingerprint, paths))
    try:
        yield
    finally:
        for path, was in zip(paths, before, strict=True):
            if fingerprint(path) != was:
                if output.is_file():
                    output.unlink()
                raise _changed(path)
