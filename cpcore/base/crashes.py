"""A damaged file can crash the C library that reads it. The user then still learns which file it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cpcore.base import last_words
from cpcore.base.errors import REMAKE, InputError

_open_files: list[Path] = []


def _message() -> bytes:
    error = InputError(" or ".join(map(str, _open_files)), "is damaged, and crashed the library that reads it", REMAKE)
    return os.fsencode(f"{error.shown()}\n")


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """A crash inside the block ends the process with an error that names the file."""
    _open_files.append(path)
    last_words.start(_message())
    try:
        yield
    finally:
        _open_files.remove(path)
        last_words.stop(_message())
