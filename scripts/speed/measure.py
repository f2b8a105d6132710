"""Running a program, and comparing runs."""

import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"), "1")
# A child starts with its parent's peak memory on record, so programs are started by a small go-between.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\n", usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Options:
    data: Path
    scratch: Path
    macs3: str
    repeats: int


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float  # the peak of the largest process
    cpu_seconds: float  # of all its processes, start-up included


def run(command: Sequence[object], folder: Path | None = None, self_timed: bool = False) -> Run:
    """A self-timed program prints last the seconds of its work, without start-up and loading."""
    with tempfile.TemporaryFile("w+") as errors:
        started = time.perf_counter()
        launch = [sys.executable, "-S", "-c", _LAUNCHER, *map(str, command)]
        with _watching_jobs("run" in command) as jobs:
            done = subprocess.run(
                launch, cwd=folder, stdout=subprocess.PIPE, stderr=errors, env=os.environ | ONE_THREAD, check=False
            )
        seconds = time.perf_counter() - started
        if done.returncode:
            errors.seek(0)
            raise SystemExit(f"{command[0]} failed:\n{errors.read()[-2000:]}")
    *words, cpu_seconds, memory = done.stdout.split()
    megabytes = int(memory) / (1e6 if sys.platform == "darwin" else 1e3)
    megabytes = max([megabytes, *(own for own, _ in jobs.values())])
    cpu = max(float(cpu_seconds), sum(own for _, own in jobs.values()))
    return Run(float(words[-1]) if self_timed else seconds, megabytes, cpu)


@contextmanager
def _watching_jobs(is_workflow: bool) -> Iterator[dict[int, tuple[float, float]]]:
    """Megabytes and CPU seconds by process. Nobody waits for a workflow's jobs, so they have to be looked at."""
    seen: dict[int, tuple[float, float]] = {}
    has_ended = threading.Event()

    def watch() -> None:
        while is_workflow and not has_ended.wait(0.1):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    most = max(seen.get(process.pid, (0, 0))[0], process.memory_info().rss / 1e6)
                    seen[process.pid] = most, sum(process.cpu_times()[:2])

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield seen
    finally:
        has_ended.set()
        watcher.join()


def python(setup: str, timed: str) -> Run:
    code = f"import time, numpy as np, cpcore, cpcore.solvers\n{setup}\nt = time.perf_counter()\n{timed}\n"
    return run([sys.executable, "-P", "-c", code + "print(time.perf_counter() - t)"], self_timed=True)


def _processor_ticks() -> tuple[int, int]:
    """Spent working, and taken away by the host of a virtual machine."""
    if not Path("/proc/stat").exists():
        return 0, 0
    user, nice, system, *_, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return user + nice + system, stolen


def compare(title: str, programs: Mapping[str, Callable[[], Run] | None], repeats: int) -> dict[str, float]:
    """Prints medians and ranges. Programs take turns, and each run is set against the first program's of its turn."""
    runs = {name: list[Run]() for name, program in programs.items() if program}
    before = _processor_ticks()
    for _ in range(repeats):
        for name, program in programs.items():
            if program:
                runs[name].append(program())
    worked, stolen = (now - then for now, then in zip(_processor_ticks(), before, strict=True))
    print(f"{title} (the host took {stolen / max(worked + stolen, 1):.0%} of the processors' time)")
    for name in programs:
        figures = _figures(runs[name], next(iter(runs.values()))) if name in runs else "skipped: not installed"
        print(f"  {name:36} {figures}", flush=True)
    return {name: statistics.median(each.seconds for each in own) for name, own in runs.items()}


def _figures(own: Sequence[Run], first: Sequence[Run]) -> str:
    pairs = list(zip(own, first, strict=True))
    seconds = _with_range([run.seconds for run in own], 3)
    ratio = _with_range([run.seconds / other.seconds for run, other in pairs], 2)
    cpu_seconds = statistics.median(run.cpu_seconds for run in own)
    cpu_ratio = _with_range([run.cpu_seconds / other.cpu_seconds for run, other in pairs], 2)
    memory = max(run.megabytes for run in own)
    return f"{seconds} s, {ratio} x; CPU {cpu_seconds:.2f} s, {cpu_ratio} x; {memory:.0f} MB"


def _with_range(numbers: Sequence[float], decimals: int) -> str:
    median, low, high = (f"{each:.{decimals}f}" for each in (statistics.median(numbers), min(numbers), max(numbers)))
    return f"{median} ({low} to {high})"
