"""Unpacking a BAM file. That is most of the reading time, and ISA-L does it twice as fast as htslib's zlib."""

import struct
from collections.abc import Generator, Iterator
from functools import partial
from io import BufferedIOBase
from pathlib import Path

from isal import igzip

from cpcore.base.running import in_order
from cpcore.text.decoding import opened

# Packed and unpacked. Smaller ones would fit the processor's cache, but cost more turns of the interpreter.
_BATCH_BYTES, _PIECE_BYTES = 1 << 19, 1 << 19
# The start of a BGZF block: gzip's marks, the size and name of the extra field, and the block's size less one.
_HEAD = struct.Struct("<4s6x6sH")
_MARKS = b"\x1f\x8b\x08\x04", b"\x06\0BC\x02\0"


def _whole_blocks(data: bytes) -> int:
    """How many of the first bytes they take."""
    end = 0
    while end + _HEAD.size <= len(data):
        *marks, size = _HEAD.unpack_from(data, end)
        if tuple(marks) != _MARKS or end + size >= len(data):
            break
        end += size + 1
    return end


def _batches(file: BufferedIOBase) -> Iterator[memoryview]:
    """For as long as the blocks have the usual header. The file is left at the first that has not."""
    while True:
        data = file.read(_BATCH_BYTES)
        size = _whole_blocks(data)
        file.seek(size - len(data), 1)
        if size == 0:
            return
        yield memoryview(data)[:size]


def inflated(path: Path, threads: int) -> Generator[bytes, None, None]:
    """The file's bytes, a piece at a time. Blocks are unpacked side by side, if it has them."""
    with opened(path) as unpacked, path.open("rb") as file:
        yield from in_order(igzip.decompress, _batches(file), threads)
        rest = igzip.open(file) if file.tell() else unpacked
        yield from iter(partial(rest.read, _PIECE_BYTES), b"")
