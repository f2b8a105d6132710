"""The coverage file: one sample's runs and fragments, readable by region. docs/formats.md gives the layout."""

import json
import struct
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import pairwise
from operator import attrgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import msgspec
import numpy as np
from isal import isal_zlib as zlib
from msgspec import Struct
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats
from cpcore.base.atomic import replacing
from cpcore.base.errors import InputError, Note, check_version
from cpcore.base.records import as_plain
from cpcore.base.running import in_threads
from cpcore.coverage.fragments import as_stored, decode_fragments, encode_fragments
from cpcore.genome.packing import decode, encode
from cpcore.genome.runs import Runs
from cpcore.genome.source import FileFacts, WeightedFragments
from cpcore.genome.spans import MAX_POSITION, Span
from cpcore.text.decoding import opened

MAGIC = b"CPCOVER\0"
FORMAT_VERSION = 2
BLOCK_RUNS = 1 << 15
_HEAD, _TAIL = struct.Struct("<8sI"), struct.Struct("<QI")
_CURE = "Delete it and rerun, and it is made again"


class CoverageFacts(Struct):
    """What is known about a sample's pooled coverage."""

    files: list[FileFacts]
    notes: list[Note]
    area: float  # coverage summed over all bases
    fragment_area: float  # what one fragment adds to that: its length, unless the input is binned
    negative: bool
    usual_empty_length: int  # the median stretch without coverage

    @property
    def judged_by_noise(self) -> bool:
        """Some input is binned or smoothed, so its steps are not the ends of fragments."""
        return any(file.judged_by_noise for file in self.files)


class _Block(NamedTuple):
    start: int
    end: int
    runs: int
    area: float
    offset: int
    size: int
    checksum: int


class _FragmentBlock(NamedTuple):
    start: int
    end: int
    distinct: int
    molecules: float
    area: float
    offset: int
    size: int
    checksum: int


class _CoverageIndex(NamedTuple):
    facts: CoverageFacts
    lengths: dict[str, int | None]
    blocks: dict[str, list[_Block]]
    fragments: dict[str, list[_FragmentBlock]]


class CoverageWriter:
    """Takes the contigs one at a time, and then the facts."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.contigs: list[tuple[str, int | None, list[_Block]]] = []
        self.fragments: dict[str, list[_FragmentBlock]] = {}
        self.facts: CoverageFacts | None = None

    def add_contig(self, name: str, length: int | None) -> None:
        self.contigs.append((name, length, []))

    def add_block(self, runs: Runs) -> None:
        """To the last contig. It starts where the block before it ends."""
        place = self._written(encode(runs.edges, runs.values))
        self.contigs[-1][2].append(_Block(runs.start, runs.end, len(runs), runs.total(), *place))

    def add_fragments(self, fragments: WeightedFragments) -> None:
        """To the last contig, in any order."""
        starts, ends, weights = stored = as_stored(fragments)
        sums = float(weights.sum()), float(np.sum(weights * (ends - starts)))
        place = self._written(encode_fragments(stored))
        block = _FragmentBlock(int(starts.min()), int(ends.max()), len(starts), *sums, *place)
        self.fragments.setdefault(self.contigs[-1][0], []).append(block)

    def _written(self, data: bytes) -> tuple[int, int, int]:
        offset = self._file.tell()
        self._file.write(data)
        return offset, len(data), zlib.crc32(data)


@contextmanager
def writing_coverage(path: Path) -> Iterator[CoverageWriter]:
    """The file appears, with its index, once the block has succeeded."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(_HEAD.pack(MAGIC, FORMAT_VERSION))
        writer = CoverageWriter(file)
        yield writer
        content = {"facts": as_plain(writer.facts), "contigs": writer.contigs, "fragments": writer.fragments}
        index = json.dumps(content).encode()
        file.write(index + _TAIL.pack(len(index), zlib.crc32(index)))


class Coverage:
    """An opened coverage file. It holds only the index, and threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        status = path.stat()
        identity = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        self.facts, self.lengths, self._blocks, self._fragments = _load(path, *identity)

    @property
    def covered(self) -> list[str]:
        """The contigs that have any coverage."""
        return list(self._blocks)

    def span(self, contig: str) -> tuple[int, int]:
        """From the first covered base to the last."""
        blocks = self._blocks.get(contig)
        return (blocks[0].start, blocks[-1].end) if blocks else (0, 0)

    def run_count(self, contig: str) -> int:
        return sum(block.runs for block in self._blocks.get(contig, ()))

    def contig_area(self, contig: str) -> float:
        return sum(block.area for block in self._blocks.get(contig, ()))

    def _between(self, contig: str, start: int, end: int) -> list[_Block]:
        blocks = self._blocks.get(contig, [])
        first = bisect_right(blocks, start, key=attrgetter("end"))
        return blocks[first : bisect_left(blocks, end, key=attrgetter("start"))]

    def cuts(self, contig: str, start: int, end: int) -> list[int]:
        """Edges of runs between two positions, BLOCK_RUNS runs apart."""
        return [block.start for block in self._between(contig, start, end)[1:]]

    def stretches(self, contig: str, start: int, end: int) -> list[Span]:
        """From one position to another, a few blocks at a time."""
        return list(pairwise([start, *self.cuts(contig, start, end)[3::4], end]))

    def parts(self, contig: str) -> Iterator[Runs]:
        """All of a contig's runs, without holding them at once."""
        return (self.runs(contig, *stretch) for stretch in self.stretches(contig, 0, MAX_POSITION))

    def runs(self, contig: str, start: int = 0, end: int = MAX_POSITION) -> Runs:
        """Empty for a contig that the sample lacks."""
        blocks = self._between(contig, start, end)
        if not blocks:
            return Runs.empty()
        values = np.empty(sum(block.runs for block in blocks))
        edges = np.empty(len(values) + 1, dtype=np.int64)
        edges[0], first = blocks[0].start, 0
        with self.path.open("rb", buffering=0) as file:
            file.seek(blocks[0].offset)
            for block in blocks:
                data, last = file.read(block.size), first + block.runs
                if zlib.crc32(data) != block.checksum or not decode(data, edges[first : last + 1], values[first:last]):
                    raise InputError(self.path, f"is damaged in {contig}", _CURE)
                first = last
        return Runs(edges, values).clip(start, end, in_place=True)

    def area(self, contig: str, starts: ArrayLike, ends: ArrayLike, threads: int = 1) -> Floats:
        """Coverage summed over each interval. Only blocks that hold an interval's end are read, one at a time."""
        blocks, positions = self._blocks.get(contig, []), np.array([starts, ends], dtype=np.int64)
        holder = np.searchsorted([block.end for block in blocks], positions, side="right")
        before = np.cumsum([0.0, *(block.area for block in blocks)])[holder]

        def add_part_of(index: int) -> None:
            block, inside = blocks[index], holder == index
            before[inside] += self.runs(contig, block.start, block.end).area(block.start, positions[inside])

        in_threads(add_part_of, np.unique(holder[holder < len(blocks)]).tolist(), threads)
        return before[1] - before[0]

    @property
    def has_fragments(self) -> bool:
        return bool(self._fragments)

    def molecules(self, contig: str) -> float:
        return sum(block.molecules for block in self._fragments.get(contig, ()))

    def molecule_length(self) -> float:
        """The mean, of a file that has fragments."""
        blocks = [block for own in self._fragments.values() for block in own]
        return sum(block.area for block in blocks) / sum(block.molecules for block in blocks)

    def fragments(self, contig: str, start: int = 0, end: int = MAX_POSITION) -> Iterator[WeightedFragments]:
        """A block at a time. Those that reach between the two positions are all there, with some others."""
        for block in self._fragments.get(contig, ()):
            if block.end <= start or block.start >= end:
                continue
            with self.path.open("rb", buffering=0) as file:
                file.seek(block.offset)
                data = file.read(block.size)
            fragments = decode_fragments(data, block.distinct) if zlib.crc32(data) == block.checksum else None
            if fragments is None:
                raise InputError(self.path, f"is damaged in {contig}", _CURE)
            yield fragments


@lru_cache(maxsize=4)
def _load(path: Path, *_identity: int) -> _CoverageIndex:
    """Cached, because steps open a file several times and the index of 50,000 contigs takes half a second."""
    index = _read_index(path)
    blocks = {name: [_Block(*block) for block in own] for name, _, own in index["contigs"] if own}
    lengths = {name: length for name, length, _ in index["contigs"]}
    # Version 1 has none.
    fragments = {name: [_FragmentBlock(*block) for block in own] for name, own in index.get("fragments", {}).items()}
    return _CoverageIndex(msgspec.convert(index["facts"], CoverageFacts), lengths, blocks, fragments)


def _read_index(path: Path) -> Any:
    with opened(path) as file:
        head, size = file.read(_HEAD.size), file.seek(0, 2)
        if size < _HEAD.size or not head.startswith(MAGIC):
            raise InputError(path, "is not a cpcore coverage file", _CURE)
        check_version(path, "coverage", _HEAD.unpack(head)[1], FORMAT_VERSION, "delete the file and rerun")
        file.seek(size - _TAIL.size)
        length, checksum = _TAIL.unpack(file.read())
        if 0 < length <= size - _TAIL.size - _HEAD.size:
            file.seek(size - _TAIL.size - length)
            if zlib.crc32(index := file.read(length)) == checksum:
                return json.loads(index)
    raise InputError(path, "is truncated or damaged", _CURE)
