"""The coverage file: one sample's runs, readable by region. docs/formats.md gives the layout."""

import json
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from cpcore.formats._atomic import replacing
from cpcore.formats._errors import InputError
from cpcore.formats._runs import Runs
from cpcore.formats._text import MAX_POSITION, opened
from cpcore.formats._varint import decode, encode

MAGIC = b"CPCOVER\0"
FORMAT_VERSION = 1
_BLOCK_RUNS = 1 << 15
_HEAD, _TAIL = struct.Struct("<8sI"), struct.Struct("<QI")
_CURE = "Delete it and rerun, and it is made again"


class CoverageWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.contigs: list[tuple[str, int | None, list[list[int]]]] = []
        self.facts: dict[str, Any] = {}

    def add(self, name: str, length: int | None, runs: Runs) -> None:
        blocks = []
        for first in range(0, len(runs), _BLOCK_RUNS):
            edges = runs.edges[first : first + _BLOCK_RUNS + 1]
            data = encode(edges, runs.values[first : first + _BLOCK_RUNS])
            blocks.append([int(edges[0]), int(edges[-1]), len(edges) - 1, self._file.tell(), len(data), zlib.crc32(data)])
            self._file.write(data)
        self.contigs.append((name, length, blocks))


@contextmanager
def writing_coverage(path: Path) -> Iterator[CoverageWriter]:
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_HEAD.pack(MAGIC, FORMAT_VERSION))
        writer = CoverageWriter(file)
        yield writer
        index = json.dumps({"facts": writer.facts, "contigs": writer.contigs}).encode()
        file.write(index + _TAIL.pack(len(index), zlib.crc32(index)))


class Coverage:
    """An opened coverage file. It holds only the index, and threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        index = self._read_index()
        self.facts: dict[str, Any] = index["facts"]
        self.lengths: dict[str, int | None] = {name: length for name, length, _ in index["contigs"]}
        self._blocks: dict[str, list[list[int]]] = {name: blocks for name, _, blocks in index["contigs"] if blocks}

    @property
    def covered(self) -> list[str]:
        """The contigs that have any coverage."""
        return list(self._blocks)

    def span(self, contig: str) -> tuple[int, int]:
        """From the first covered base to the last."""
        blocks = self._blocks.get(contig)
        return (blocks[0][0], blocks[-1][1]) if blocks else (0, 0)

    def run_count(self, contig: str) -> int:
        return sum(block[2] for block in self._blocks.get(contig, ()))

    def runs(self, contig: str, start: int = 0, end: int = MAX_POSITION) -> Runs:
        blocks = [block for block in self._blocks.get(contig, ()) if block[0] < end and block[1] > start]
        if not blocks:
            return Runs.empty()
        values = np.empty(sum(block[2] for block in blocks))
        edges = np.empty(len(values) + 1, dtype=np.int64)
        edges[0], first = blocks[0][0], 0
        with self.path.open("rb", buffering=0) as file:
            file.seek(blocks[0][3])
            for _, _, count, _, size, checksum in blocks:
                data, last = file.read(size), first + count
                if zlib.crc32(data) != checksum or not decode(data, edges[first : last + 1], values[first:last]):
                    raise InputError(self.path, f"is damaged in {contig}", _CURE)
                first = last
        return Runs(edges, values).clip(start, end)

    def _read_index(self) -> Any:
        with opened(self.path) as file:
            head, size = file.read(_HEAD.size), file.seek(0, 2)
            if size < _HEAD.size or not head.startswith(MAGIC):
                raise InputError(self.path, "is not a cpcore coverage file", _CURE)
            if (version := _HEAD.unpack(head)[1]) != FORMAT_VERSION:
                cause = f"has coverage format version {version}, and this cpcore reads version {FORMAT_VERSION}"
                raise InputError(self.path, cause, "Upgrade cpcore, or delete the file and rerun")
            file.seek(size - _TAIL.size)
            length, checksum = _TAIL.unpack(file.read())
            if 0 < length <= size - _TAIL.size - _HEAD.size:
                file.seek(size - _TAIL.size - length)
                if zlib.crc32(index := file.read(length)) == checksum:
                    return json.loads(index)
        raise InputError(self.path, "is truncated or damaged", _CURE)
