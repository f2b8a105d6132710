"""Unpacking a BAM file. That is most of the reading time, and ISA-L does it twice as fast as htslib's zlib."""

import struct
from collections.abc import Generator, Iterator
from functools import partial
from io import BufferedIOBase
from pathlib import Path

from isal import igzip_lib

from cpcore.base.running import in_order
from cpcore.text.decoding import opened

_BATCH_BYTES = 1 << 17
_BLOCK_BYTES = 1 << 16
# The start of a BGZF block: gzip's marks, the size and name of the extra field, and the block's size less one.
_HEAD = struct.Struct("<4s6x6sH")
_MARKS = b"\x1f\x8b\x08\x04", b"\x06\0BC\x02\0"


def _batches(file: BufferedIOBase) -> Iterator[list[memoryview]]:
    rest = b""
    while piece := file.read(_BATCH_BYTES):
        data, start, blocks = memoryview(rest + piece), 0, []
        while start + _HEAD.size <= len(data):
            *marks, size = _HEAD.unpack_from(data, start)
            if tuple(marks) != _MARKS:
                raise EOFError("a block lacks its header")
            if start + size >= len(data):
                break
            blocks.append(data[start : start + size + 1])
            start += size + 1
        rest = bytes(data[start:])
        yield blocks
    if rest:
        raise EOFError("its last block is incomplete")


def _inflate(blocks: list[memoryview]) -> list[bytes]:
    return [
        igzip_lib.decompress(block, igzip_lib.DECOMP_GZIP, igzip_lib.MAX_HIST_BITS, _BLOCK_BYTES) for block in blocks
    ]


def inflated(path: Path, threads: int) -> Generator[list[bytes], None, None]:
    """The file's bytes, a few pieces at a time. Blocks are unpacked side by side, if it has them."""
    with opened(path) as unpacked, path.open("rb") as file:
        head = file.peek(_HEAD.size)
        if (head[:4], head[10:16]) == _MARKS:
            yield from in_order(_inflate, _batches(file), threads)
        else:
            yield from ([piece] for piece in iter(partial(unpacked.read, _BATCH_BYTES), b""))
