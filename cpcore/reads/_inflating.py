"""Unpacking a BAM file for htslib. That is most of the reading time, and ISA-L does it twice as fast as zlib."""

import fcntl
import os
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from cpcore.text.decoding import opened

_PIPE_BYTES = 1 << 20


def _feed(path: Path, writing_end: int) -> None:
    with (
        suppress(BrokenPipeError),
        os.fdopen(writing_end, "wb") as pipe,
        opened(path) as file,
        suppress(BrokenPipeError),
    ):
        shutil.copyfileobj(file, pipe, _PIPE_BYTES // 4)


@contextmanager
def inflated(path: Path) -> Iterator[Path]:
    """A path from which the file's unpacked bytes can be read, once."""
    reading_end, writing_end = os.pipe()
    with suppress(AttributeError, OSError):
        fcntl.fcntl(writing_end, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    with ThreadPoolExecutor(1) as pool:
        feeding = pool.submit(_feed, path, writing_end)
        try:
            yield Path(f"/dev/fd/{reading_end}")
        finally:
            os.close(reading_end)
            # To the reader a damaged block looks like the end of the file.
            feeding.result()
