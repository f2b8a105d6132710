"""Reading and writing bigWig."""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.base.atomic import replacing
from cpcore.base.crashes import blaming
from cpcore.base.errors import REMAKE, InputError
from cpcore.base.importing import import_lock
from cpcore.genome.names import check_contig_limits
from cpcore.genome.runs import Runs
from cpcore.tracks.counts import Contig

_WINDOW = 4_000_000
_BATCH = 500_000


def _ends_whole(path: Path) -> bool:
    """A complete bigWig ends with the four bytes that it starts with."""
    with path.open("rb") as file:
        magic = file.read(4)
        return len(magic) == 4 and file.seek(-4, 2) > 0 and file.read() == magic


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with import_lock:
        import pyBigWig

    if not _ends_whole(path):
        raise InputError(path, "is a truncated or gzipped bigWig", f"Unpack it if it is gzipped. {REMAKE}")
    try:
        with blaming(path), pyBigWig.open(str(path.resolve())) as track:
            check_contig_limits(path, track.chroms().values())
            yield track
    except (RuntimeError, UnicodeError, SystemError, struct.error):
        raise InputError(path, "is a damaged bigWig", REMAKE) from None


def bigwig_contigs(path: Path, progress: Callable[[int], None]) -> Iterator[Contig]:
    with _opened(path) as track:
        for name, length in track.chroms().items():
            parts = [np.empty((0, 3))]
            for start in range(0, length, _WINDOW):
                found = track.intervals(name, start, min(start + _WINDOW, length)) or ()
                rows = np.fromiter(chain.from_iterable(found), float, 3 * len(found)).reshape(-1, 3)
                parts.append(rows[rows[:, 0] >= start])
                progress(len(found))
            rows = np.concatenate(parts)
            starts, ends = rows[:, 0].astype(np.int64), np.minimum(rows[:, 1], length).astype(np.int64)
            if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
                raise InputError(path, f"intervals overlap at {name}:{starts[clash[0] + 1]}", REMAKE)
            yield name, length, Runs.from_intervals(starts, ends, rows[:, 2])


def _least_value(path: Path) -> float:
    """From the file's own summary. pyBigWig's `header()` rounds it, and crashes if the track holds NaN."""
    with path.open("rb") as file:
        head = file.read(52)
        order = "<" if head[0] == 0x26 else ">"
        [summary_offset] = struct.unpack_from(f"{order}Q", head, 44)
        if not 0 < summary_offset < path.stat().st_size:
            return 0.0
        file.seek(summary_offset + 8)
        return struct.unpack(f"{order}d", file.read(8))[0]


def peek_bigwig(path: Path) -> tuple[dict[str, int | None], bool]:
    """The contigs' lengths, and whether the header tells of negative values."""
    with _opened(path) as track:
        return track.chroms(), _least_value(path) < 0


def write_bigwig(path: Path, lengths: Mapping[str, int], runs_of: Callable[[str], Iterable[Runs]]) -> None:
    with import_lock:
        import pyBigWig

    with replacing(path) as scratch:
        try:
            with pyBigWig.open(str(scratch.resolve()), "w") as track:
                track.addHeader(list(lengths.items()))
                for contig in lengths:
                    for runs in runs_of(contig):
                        _add_runs(track, contig, runs)
        except RuntimeError as error:
            raise OSError(str(error)) from None
        # The library does not report a failure while it closes the file.
        if not _ends_whole(scratch):
            raise OSError("the file was cut short")


def _add_runs(track: Any, contig: str, runs: Runs) -> None:
    covered = runs.values != 0
    starts = runs.edges[:-1][covered]
    ends = runs.edges[1:][covered]
    values = runs.values[covered]
    for first in range(0, len(values), _BATCH):
        part = slice(first, first + _BATCH)
        names = [contig] * len(values[part])
        track.addEntries(names, starts[part].tolist(), ends[part].tolist(), values[part].tolist())
