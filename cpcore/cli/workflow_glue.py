"""What the workflow's files call, so that they hold no logic themselves."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path

from cpcore.base.errors import InputError, UserError
from cpcore.benchmark.demo import DEMO_FILES
from cpcore.benchmark.plan import result_paths
from cpcore.cli._step import client
from cpcore.cli._step.server import start_server
from cpcore.coverage.store import Coverage
from cpcore.pipeline.check import check_project
from cpcore.pipeline.config import Config
from cpcore.pipeline.config_file import complete_config, read_config
from cpcore.pipeline.files import AWKWARD, Files
from cpcore.pipeline.order import STEPS, Job, all_outputs, named_job
from cpcore.pipeline.project import Project
from cpcore.tables.copy_number_files import seg_path, summary_path, table_paths

# For the rules whose wildcard has to be the sample's own name: a suffix, the names, and whether it runs locally.
BY_NAME = (("", f"(?:(?!{AWKWARD})[^/])+", False), ("_locally", f"[^/]*{AWKWARD}[^/]*", True))
_BYTES_FOR_A_RUN = 100
_STARTED = time.time_ns()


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


def step_command(config: Config, threads: int, reads_are_made: bool, shows_warnings: bool) -> list[str]:
    command = [
        sys.executable,
        "-P",
        "-S",
        client.__file__,
        "step",
        f"--threads={threads}",
        f"--settings={config.as_json()}",
        f"--started={_STARTED}",
    ]
    return command + ["--reads-are-made"] * reads_are_made + ["--shows-warnings"] * shows_warnings


def is_whole_workflow(main_snakefile: str, rules_folder: object, module_snakefile: object) -> bool:
    """Otherwise it is part of the user's, whose onstart and onsuccess are their own."""
    own = Path(str(rules_folder)).resolve().parent
    return module_snakefile is None and Path(main_snakefile).resolve() in (own / "Snakefile", own.parent / "Snakefile")


def prepare_local_jobs() -> None:
    if client.ADDRESS_VARIABLE not in os.environ:
        start_server()


def stop_scheduler_timers() -> None:
    """Once all jobs are done. Snakemake's limit on new jobs leaves timers that would delay its exit by a second."""
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and "JobScheduler" in getattr(thread.function, "__qualname__", ""):
            thread.cancel()


def own_environment(_wildcards: object) -> str | None:
    """Jobs run where cpcore is installed. With --sdm conda that is activated, if it is a conda environment."""
    return sys.prefix if Path(sys.prefix, "conda-meta").is_dir() else None


def _spellings(path: Path) -> list[str]:
    """The ways in which a rule's output may name a file, likeliest first."""
    absolute = [os.path.normpath(path), os.path.join(os.path.realpath(path.parent), path.name)]  # noqa: PTH118
    relative = [os.path.relpath(each) for each in absolute]
    inside = [each for each in relative if not each.startswith("..")]
    return list(dict.fromkeys([*inside, *absolute, *relative]))


def paths(find: Callable[[], Iterable[Path]]) -> list[str]:
    with _without_traceback():
        return [str(path) for path in find()]


def megabytes(files: Iterable[str]) -> float:
    return sum(Path(file).stat().st_size for file in files if Path(file).is_file()) / 1e6


def contig_megabytes(files: Iterable[str]) -> float:
    """What it takes to solve the largest contig of the first coverage file whole."""
    for path in (Path(file) for file in files if file.endswith(".cpcov")):
        with suppress(UserError, OSError):
            coverage = Coverage(path)
            return _BYTES_FOR_A_RUN * max(map(coverage.run_count, coverage.covered), default=0) / 1e6
    return 0


def benchmark_results(config: Config) -> list[str]:
    return paths(lambda: [path for step in result_paths(config).values() for path in step])


def demo_files(config: Config) -> list[str]:
    return [_spellings(Path(str(config.demo), name))[0] for name in DEMO_FILES]


def copy_number_results(config: Config) -> list[str]:
    return paths(lambda: [summary_path(config, name) for name in table_paths(config)])


def copy_number_table(config: Config, name: str) -> list[str]:
    return paths(lambda: [table_paths(config)[name]])


def seg_files(config: Config) -> list[str]:
    return paths(lambda: [seg_path(config, name) for name in table_paths(config)]) if config.copy_number else []


class RuleFiles:
    """The files of `pipeline.order`, as rules want them."""

    def __init__(self, config: Config, has_producer: Callable[[str], bool]) -> None:
        """`has_producer` is asked only once all rules are known, also those of a workflow around this one."""
        with _without_traceback():
            self.project = Project(config)
        self._has_producer = has_producer
        self._is_checked = False

    @cached_property
    def _made(self) -> dict[Path, str]:
        """The input files that a rule makes, each as that rule spells it. Earlier results do not count."""
        results = [
            Path(self.project.config.outdir, folder).resolve()
            for folder in ("work", "tracks", "peaks", "consensus", "model.json")
        ]
        made = {}
        for path in self.project.input_files():
            spelling = next(filter(self._has_producer, _spellings(path)), None)
            if spelling and not any(map(path.resolve().is_relative_to, results)):
                made[path] = spelling
        return made

    @cached_property
    def reads_are_made(self) -> bool:
        return any(path in self._made for sample in self.project.samples.values() for path in sample.paths)

    @cached_property
    def made_side_files(self) -> list[str]:
        """Labels and the like. Work files are named after their content, so they have to be made first."""
        return [self._made[path] for path in self.project.side_files() if path in self._made]

    @cached_property
    def _files(self) -> Files:
        return Files(self.project, self.reads_are_made)

    def inputs(self, step: str, wildcards: Mapping[str, str]) -> list[str]:
        job = Job(wildcards.get("sample") or wildcards.get("mark") or "", int(wildcards.get("job", 0)))
        found = paths(lambda: STEPS[step].inputs(self.project, self._files, named_job(self.project, job)))
        if step in ("coverage", "cells"):
            return [self._made.get(Path(path), path) for path in found]
        return found + self._copy_number_files() if step == "report" else found

    def outputs(self, step: str) -> list[str]:
        """Of a step that runs once, and whose files have fixed names."""
        return paths(lambda: STEPS[step].outputs(self.project, Files(self.project), Job()))

    def results(self) -> list[str]:
        return paths(lambda: all_outputs(self.project, self._files)) + self._copy_number_files()

    def holds_contigs(self, step: str, wildcards: Mapping[str, str]) -> bool:
        """Whether a sample's step reads whole contigs, and not a window at a time."""
        project = self.project
        name = named_job(project, Job(wildcards["sample"])).of
        mark = project.samples[name].mark
        with _without_traceback():
            families = project.families[mark]
            if step == "describe":
                return project.needs_paper_features(mark) or any(family.loss == "negbin" for family in families)
            if step == "segment":
                is_bound = project.config.obey_labels and bool(project.labels[name])
                # Without directions, a label's constraint reaches to the next valleys, which may be far.
                reaches_far = is_bound and any(family.constraint == "none" for family in families)
                return reaches_far or not all(family.is_solved_once for family in families)
        return True

    def _copy_number_files(self) -> list[str]:
        config = self.project.config
        return copy_number_results(config) + seg_files(config) if config.copy_number else []

    def check(self) -> None:
        """Once. Side files that a rule makes are checked by a job."""
        if not self._is_checked and not self.made_side_files:
            self._is_checked = True
            with _without_traceback():
                check_project(self.project, with_signals=not self.reads_are_made)

    def show_warnings(self, show: Callable[[str], None]) -> None:
        from cpcore.report.closing import run_warnings

        # Another target than the peaks may have been asked for.
        with suppress(UserError, OSError):
            for line in run_warnings(self.project, self._files):
                show(f"cpcore: {line}")


def refuse_without_samples() -> None:
    with _without_traceback():
        raise InputError("the config", "samples is not set", "Give --configfile; cpcore init writes one")
