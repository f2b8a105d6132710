"""Threads that stop on Ctrl-C, and progress bars."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from itertools import chain, islice
from typing import TypeVar

from cpcore.base.importing import import_lock

Task = TypeVar("Task")
Result = TypeVar("Result")
Other = TypeVar("Other")
_worker = threading.local()


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def usual_cores() -> int:
    """Those that the process is allowed, up to where more stop helping. Not every Slurm confines a job to its own."""
    granted = os.environ.get("SLURM_CPUS_PER_TASK") or os.environ.get("SLURM_CPUS_ON_NODE") or ""
    return max(min(allowed_cores(), int(granted) if granted.isdecimal() else 8, 8), 1)


def stop_if_cancelled() -> None:
    """Signals reach only the main thread, so long work in the others calls this now and then."""
    if any(flag.is_set() for flag in getattr(_worker, "flags", ())):
        raise CancelledError


class _Team:
    """The threads of one `in_threads`. Those that have run out of tasks are lent to the tasks that are left."""

    def __init__(self, threads: int, tasks: int) -> None:
        self.threads = threads
        self.unfinished = tasks
        self.flags = (*getattr(_worker, "flags", ()), threading.Event())

    def join(self) -> None:
        _worker.team = self
        _worker.flags = self.flags


def _lent_threads() -> int:
    """The present task's share of its team, with its own thread."""
    team = getattr(_worker, "team", None)
    return team.threads // max(team.unfinished, 1) if team else 1


def in_threads(work: Callable[[Task], Result], tasks: Sequence[Task], threads: int) -> list[Result]:
    """The results in the tasks' order. The first failure stops the other tasks."""
    if threads <= 1 or len(tasks) <= 1:
        return [work(task) for task in tasks]
    team = _Team(threads, len(tasks))
    with ThreadPoolExecutor(threads, initializer=team.join) as pool:
        try:
            futures = [pool.submit(work, task) for task in tasks]
            for future in as_completed(futures):
                future.result()
                team.unfinished -= 1
        except BaseException:
            team.flags[-1].set()
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]


def side_by_side(first: Callable[[], Result], second: Callable[[], Other], threads: int) -> tuple[Result, Other]:
    if threads <= 1:
        return first(), second()
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()


def in_order(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int) -> Iterator[Result]:
    """Each task's result, with only a few made ahead. Threads work on those while the caller uses this one."""
    tasks = iter(tasks)
    while threads <= 1 and _lent_threads() <= 1:
        if not (first := list(islice(tasks, 1))):
            return
        yield work(first.pop())
    threads = max(threads, _lent_threads())
    first = list(islice(tasks, 2))
    if len(first) <= 1:
        yield from map(work, first)
        return
    pending: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for task in chain(first, tasks):
            pending.append(pool.submit(work, task))
            if len(pending) > threads + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()


def made_ahead(items: Iterator[Result]) -> Iterator[Result]:
    """A thread makes the next item while the caller uses this one. No item may be None."""
    with ThreadPoolExecutor(1) as pool:
        following = pool.submit(next, items, None)
        while (item := following.result()) is not None:
            following = pool.submit(next, items, None)
            yield item


@contextmanager
def progress_bar(label: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount done. The bar shows on a terminal, after a second."""
    if not sys.stderr.isatty():
        yield lambda _amount: stop_if_cancelled()
        return
    with import_lock:
        from tqdm import tqdm

    with tqdm(desc=label, unit=f" {unit}", total=total, unit_scale=True, delay=1, leave=False) as bar:

        def advance(amount: int) -> None:
            bar.update(amount)
            stop_if_cancelled()

        yield advance
