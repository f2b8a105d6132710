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
    """Prints medians, their ratio to the first, and ranges. Programs take turns, so that drift hits all alike."""
    runs = {name: list[Run]() for name, program in programs.items() if program}
    before = _processor_ticks()
    for _ in range(repeats):
        for name, program in programs.items():
            if program:
                runs[name].append(program())
    medians = {name: statistics.median(each.seconds for each in own) for name, own in runs.items()}
    cpu_medians = {name: statistics.median(each.cpu_seconds for each in own) for name, own in runs.items()}
    worked, stolen = (now - then for now, then in zip(_processor_ticks(), before, strict=True))
    print(f"{title} (the host took {stolen / max(worked + stolen, 1):.0%} of the processors' time)")
    for name in programs:
        if name in runs:
            ratio, memory = medians[name] / next(iter(medians.values())), max(each.megabytes for each in runs[name])
            seconds = [each.seconds for each in runs[name]]
            spread = f"({min(seconds):.3f} to {max(seconds):.3f})"
            cpu = f"CPU {cpu_medians[name]:.2f} s, {cpu_medians[name] / next(iter(cpu_medians.values())):.2f} x"
            print(f"  {name:36} {medians[name]:8.3f} s {ratio:7.2f} x {memory:7.0f} MB  {spread}  {cpu}", flush=True)
        else:
            print(f"  {name:36} skipped: not installed", flush=True)
    return medians
