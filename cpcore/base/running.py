"""Threads that stop on Ctrl-C, and progress bars."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
_worker = threading.local()


def stop_if_cancelled() -> None:
    """Signals reach only the main thread, so long work in the others calls this now and then."""
    if any(flag.is_set() for flag in getattr(_worker, "flags", ())):
        raise CancelledError


def in_threads(work: Callable[[Task], Result], tasks: Sequence[Task], threads: int) -> list[Result]:
    """The results in the tasks' order. The first failure stops the other tasks."""
    if threads <= 1 or len(tasks) <= 1:
        return [work(task) for task in tasks]
    failed = threading.Event()
    flags = (*getattr(_worker, "flags", ()), failed)
    with ThreadPoolExecutor(threads, initializer=setattr, initargs=(_worker, "flags", flags)) as pool:
        try:
            futures = [pool.submit(work, task) for task in tasks]
            for future in as_completed(futures):
                future.result()
        except BaseException:
            failed.set()
            pool.shutdown(cancel_futures=True)
            raise
    return [future.result() for future in futures]


@contextmanager
def progress_bar(label: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with each amount done. The bar shows on a terminal, after a second."""
    if not sys.stderr.isatty():
        yield lambda _amount: stop_if_cancelled()
        return
    from tqdm import tqdm

    with tqdm(desc=label, unit=f" {unit}", total=total, unit_scale=True, delay=1, leave=False) as bar:

        def advance(amount: int) -> None:
            bar.update(amount)
            stop_if_cancelled()

        yield advance
