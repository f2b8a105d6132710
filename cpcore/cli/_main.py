"""The one place that turns errors into a message and an exit code: 1 data, 2 usage, 130 interrupt."""

import atexit
import ctypes
import gc
import logging
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from cpcore.base.errors import UserError
from cpcore.cli._parser import parse


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `cpcore` command in this process.

    Args:
        argv: Its arguments. By default those of this process.

    Returns:
        The exit code: 0, 1 for bad data, or 130 after Ctrl-C. Bad usage raises SystemExit with code 2.

    Example:
        >>> main(["check", "--configfile", "missing.yaml"])
        1
    """
    _limit_libraries()
    if argv is None:
        _restart_unless_accents_work()
        prepare_process()
    arguments = parse(argv)
    log = logging.getLogger("cpcore")
    log.setLevel(logging.INFO)
    log.handlers = [logging.StreamHandler(sys.stderr)]
    try:
        if getattr(arguments, "log", None):
            log.addHandler(logging.FileHandler(arguments.log, "w", encoding="utf-8"))
        return import_module(f"cpcore.cli._{arguments.command}").run(arguments) or 0
    except KeyboardInterrupt:
        log.error("cpcore: interrupted")
        return 130
    except Exception as error:
        log.error(_message(error), exc_info=arguments.debug)
        return 1
    finally:
        for handler in log.handlers:
            handler.close()
        log.handlers = []


def _restart_unless_accents_work() -> None:
    """In an ASCII locale, Python cannot name a file after a sample with an accent. Its children inherit the cure."""
    if sys.getfilesystemencoding() == "ascii" and os.environ.get("PYTHONUTF8") != "1":
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONUTF8": "1"})


def _limit_libraries() -> None:
    """Threads come from --cores or the job's allocation; BLAS would start one for each core of the machine."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def prepare_process() -> None:
    """Settings for a process that runs nothing but cpcore."""
    _limit_libraries()
    # Imports make many objects and no garbage, and at the exit there is no need to look for any.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # A thread that comes out of compiled code needs the interpreter only briefly, and should not wait long for it.
    sys.setswitchinterval(0.0003)
    # glibc hands each large array back to the system, and faulting it in again costs more than the work on it.
    trim_threshold, top_pad, mmap_threshold = -1, -2, -3
    with suppress(OSError, AttributeError):
        for option, megabytes in ((trim_threshold, 128), (top_pad, 16), (mmap_threshold, 32)):
            ctypes.CDLL(None).mallopt(option, megabytes << 20)


def _message(error: Exception) -> str:
    if isinstance(error, UserError):
        return error.shown()
    if isinstance(error, MemoryError):
        return "cpcore: error: out of memory. Use fewer threads, or give the job more memory."
    if isinstance(error, OSError):
        cause = f"{error.filename or 'a file'}: {error.strerror or error}"
        return f"cpcore: error: {cause}. Check the disk and the permissions."
    return f"cpcore: internal error: {error!r}. Please report it, with the output of the same command and --debug."
