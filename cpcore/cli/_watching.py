"""Following Snakemake's log while it runs, and showing the little of it that matters."""

import logging
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

_STEPS_DONE = re.compile(r"(\d+) of (\d+) steps")
_TOTAL = re.compile(r"total +(\d+)")
_OUR_ERROR = re.compile(r"cpcore: (internal )?error")
_FAILED_RULE = re.compile(r"Error in (?:rule|checkpoint) (\S+):")
_JOB_LOG = re.compile(r"    log: (.*?\.log)\b")
# Without a terminal, progress takes at most so many lines.
_PROGRESS_LINES = 10
_LAST_LINES = 25


class SnakemakeLogWatcher:
    """With `is_verbose` it passes every line on."""

    def __init__(self, log: Path, is_verbose: bool) -> None:
        self.log = log
        self.lines: list[str] = []
        self.has_jobs = False
        self._is_verbose = is_verbose
        self._bar: tqdm[NoReturn] | None = None
        self._shown_share = 0
        self._errors: set[str] = set()

    def follow(self, process: subprocess.Popen[bytes], stop: threading.Event) -> None:
        """Until it ends, or is to be stopped."""
        with self.log.open("rb") as file:
            try:
                rest, has_ended = b"", False
                while not has_ended and not stop.is_set():
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(0.05)
                    has_ended = process.returncode is not None
                    *whole, rest = (rest + file.read() + b"\n" * has_ended).split(b"\n")
                    for line in whole:
                        self._take(line.decode(errors="replace"))
                    if self._bar is not None:
                        self._bar.update(0)
            finally:
                if self._bar is not None:
                    self._bar.close()

    @property
    def was_asked_to_stop(self) -> bool:
        return any(line.startswith("Will exit after finishing") for line in self.lines)

    def _take(self, line: str) -> None:
        self.lines.append(line)
        self.has_jobs |= bool(_TOTAL.fullmatch(line))
        if self._is_verbose:
            print(line, file=sys.stderr, flush=True)
        elif _OUR_ERROR.match(line):
            self._show_error(line)
        elif total := _TOTAL.fullmatch(line):
            self._show_progress(0, int(total[1]))
        elif done := _STEPS_DONE.match(line):
            self._show_progress(int(done[1]), int(done[2]))

    def _show_error(self, line: str) -> None:
        if line not in self._errors:
            self._errors.add(line)
            tqdm.write(line, sys.stderr)

    def _show_progress(self, done: int, total: int) -> None:
        if sys.stderr.isatty():
            if self._bar is None:
                layout = "{bar} {n} of {total} steps, {elapsed}"
                # A terminal may not know its size, and then tqdm draws nothing.
                columns = min(shutil.get_terminal_size().columns or 80, 80) - 1
                self._bar = tqdm(bar_format=layout, total=total, ncols=columns, nrows=20, miniters=0, leave=False)
            self._bar.total = total
            self._bar.update(done - self._bar.n)
        elif (share := 1 + _PROGRESS_LINES * done // total) > self._shown_share:
            self._shown_share = share
            logging.getLogger("cpcore").info(f"{done} of {total} steps done")

    def explain_failure(self) -> None:
        """By the failed jobs' own words, which on a cluster stand only in their logs; or else by Snakemake's."""
        log = logging.getLogger("cpcore")
        rules = dict.fromkeys(found[1] for line in self.lines if (found := _FAILED_RULE.match(line)))
        if not self._is_verbose:
            for line in filter(_OUR_ERROR.match, self._failed_jobs_said()):
                self._show_error(line)
            if not self._errors:
                log.error("\n".join(self.lines[-_LAST_LINES:]).strip())
        where = f" in the step {', '.join(rules)}" if rules else ""
        log.error(f"The run failed{where}. What has finished is kept. Snakemake's log: {self.log}")

    def _failed_jobs_said(self) -> Iterator[str]:
        has_failed = False
        for line in self.lines:
            has_failed = bool(_FAILED_RULE.match(line)) or (has_failed and line.startswith(" "))
            if has_failed and (found := _JOB_LOG.match(line)):
                with suppress(OSError):
                    yield from Path(found[1]).read_text(encoding="utf-8", errors="replace").splitlines()
