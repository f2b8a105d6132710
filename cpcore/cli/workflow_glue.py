"""What the workflow's files call, so that they hold no logic themselves."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from cpcore.base.errors import InputError, UserError
from cpcore.benchmark.demo import DEMO_FILES
from cpcore.benchmark.plan import result_paths
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
from cpcore.pipeline.config_file import complete_config, read_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import STEPS, Job, all_outputs
from cpcore.pipeline.project import Project
from cpcore.report.notes import all_notes
from cpcore.report.results import load_results
from cpcore.series.copy_number_files import seg_path, summary_path, table_paths
from cpcore.training.model_files import read_models


@contextmanager
def _without_traceback() -> Iterator[None]:
    try:
        yield
    except UserError as error:
        # Snakemake would bury any other exception under its own frames.
        raise SystemExit(error.shown()) from None


def settings(config: Mapping[str, object], configfiles: Sequence[object]) -> Config:
    """Snakemake's config, checked and completed."""
    files = [Path(str(file)) for file in configfiles if Path(str(file)).is_file()]
    with _without_traceback():
        for file in files:
            read_config(file)  # Snakemake lets a repeated key pass
        return complete_config(config, files[-1] if len(files) == 1 else "the config", [file.parent for file in files])


def step_command(config: Config, threads: int) -> list[str]:
    # -P keeps the working folder, which may be a checkout that was never built, off the path.
    return [sys.executable, "-P", "-m", "cpcore", "step", f"--threads={threads}", f"--settings={config.as_json()}"]


def paths(find: Callable[[], Iterable[Path]], relative: bool = False) -> list[str]:
    """With `relative`, files below the working folder are named as another rule's output would name them."""
    with _without_traceback():
        found = [str(path) for path in find()]
    if not relative:
        return found
    below = [os.path.relpath(os.path.realpath(Path(path).parent) + "/" + Path(path).name) for path in found]
    return [path if near.startswith("..") else near for path, near in zip(found, below, strict=True)]


def megabytes(files: Iterable[str]) -> float:
    return sum(Path(file).stat().st_size for file in files if Path(file).is_file()) / 1e6


def benchmark_results(config: Config) -> list[str]:
    return paths(lambda: [path for step in result_paths(config).values() for path in step])


def demo_files(config: Config) -> list[str]:
    return paths(lambda: [Path(str(config.demo), name) for name in DEMO_FILES], relative=True)


def copy_number_results(config: Config) -> list[str]:
    return paths(lambda: [summary_path(config, name) for name in table_paths(config)])


def copy_number_table(config: Config, name: str) -> list[str]:
    return paths(lambda: [table_paths(config)[name]])


def seg_files(config: Config) -> list[str]:
    return paths(lambda: [seg_path(config, name) for name in table_paths(config)]) if config.copy_number else []


class PeakCalling:
    """The files of `pipeline.order`, as rules want them."""

    def __init__(self, config: Config) -> None:
        with _without_traceback():
            self.project = Project(config)
        self._files = Files(self.project)

    def inputs(self, step: str, wildcards: Mapping[str, str]) -> list[str]:
        job = Job(wildcards.get("sample") or wildcards.get("mark") or "", int(wildcards.get("job", 0)))
        found = paths(lambda: STEPS[step].inputs(self.project, self._files, job))
        return found + self._copy_number_files() if step == "report" else found

    def outputs(self, step: str) -> list[str]:
        """Of a step that runs once, and whose files have fixed names."""
        return paths(lambda: STEPS[step].outputs(self.project, self._files, Job()))

    def results(self) -> list[str]:
        return paths(lambda: all_outputs(self.project, self._files)) + self._copy_number_files()

    def _copy_number_files(self) -> list[str]:
        config = self.project.config
        return copy_number_results(config) + seg_files(config) if config.copy_number else []

    def check(self) -> None:
        with _without_traceback():
            check_project(self.project)

    def show_warnings(self, show: Callable[[str], None]) -> None:
        # Another target than the peaks may have been asked for.
        with suppress(UserError, OSError):
            results = load_results(self.project, self._files)
            for owner, note in all_notes(results, read_models(self._files.all_models, validate=False)):
                if note.cure:
                    show(f"cpcore: warning: {owner}: {note.text} {note.cure}")


def refuse_without_samples() -> None:
    with _without_traceback():
        raise InputError("the config", "samples is not set", "Give --configfile; cpcore init writes one")
