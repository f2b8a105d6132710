"""Reading BAM, CRAM and SAM."""

import struct
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cpcore.base.crashes import blaming
from cpcore.base.errors import REMAKE, InputError
from cpcore.genome.names import check_contig_limits
from cpcore.reads._buckets import Buckets
from cpcore.reads._hts import AlignmentReader
from cpcore.reads._inflating import inflated
from cpcore.reads.raw import RawReads, ReadPolicy
from cpcore.reads.store import ReadStore

_BATCH = 100_000
# Enough to finish nearly any record that the last piece began.
_JOINT_BYTES = 2048


@contextmanager
def _opened(path: Path, kind: str, threads: int = 1) -> Iterator[AlignmentReader]:
    try:
        with blaming(path), AlignmentReader(path, kind == "CRAM", threads) as reader:
            if not reader.names:
                raise InputError(path, "has no chromosomes in its header", "Align the reads, and keep the @SQ lines")
            check_contig_limits(path, reader.lengths)
            if len(set(reader.names)) < len(reader.names):
                raise InputError(path, "names a chromosome twice in its header", "Repair it with samtools reheader")
            yield reader
    except OSError as error:
        raise InputError(path, str(error), REMAKE) from None


def cram_lacks_end_marker(path: Path) -> bool:
    with _opened(path, "CRAM") as reader:
        return not reader.has_end_marker


def read_alignments(
    path: Path, kind: str, policy: ReadPolicy, progress: Callable[[int], None], threads: int = 1
) -> RawReads:
    """Every record that passes the policy's flags and quality. `kind` is BAM, CRAM or SAM."""
    store, done = ReadStore(), 0
    with _opened(path, kind, threads) as reader:
        reader.file_in(store.buckets, policy.min_mapq, policy.duplicates != "keep", policy.use_pairs)
        with closing(_bam_batches(path, reader, threads) if kind == "BAM" else _batches(reader)) as batches:
            for records in batches:
                progress(records - done)
                store.tidy(records)
                done = records
        dropped = reader.counts()
        del dropped["kept"]
        lengths: dict[str, int | None] = dict(zip(reader.names, reader.lengths, strict=True))
        return RawReads(path, kind, store, lengths, reader.records, dropped)


def _batches(reader: AlignmentReader) -> Generator[int, None, None]:
    """Files some records, and gives the number so far."""
    while reader.read(_BATCH):
        yield reader.records


def _bam_batches(path: Path, reader: AlignmentReader, threads: int) -> Generator[int, None, None]:
    rest, is_past_header = b"", False
    with closing(inflated(path, threads)) as pieces:
        for piece in pieces:
            if is_past_header:
                rest = _parse_on(reader, rest, piece)
            else:
                rest += piece
                if size := _header_size(rest):
                    rest = reader.parse(rest, size)
                    is_past_header = True
            yield reader.records
    if rest:
        raise OSError(f"is truncated or damaged at alignment {reader.records + 1:,}")


def _parse_on(reader: AlignmentReader, rest: bytes, piece: bytes) -> bytes:
    """As `reader.parse(rest + piece)`, but mostly without a copy of the piece."""
    joint = piece[:_JOINT_BYTES]
    rest = reader.parse(rest + joint)
    if len(rest) > len(joint):
        return reader.parse(rest + piece[len(joint) :])
    return reader.parse(piece, len(joint) - len(rest))


def _header_size(data: bytes) -> int:
    """0 if the header does not end in these bytes."""
    number = struct.Struct("<I").unpack_from
    try:
        size = 12 + number(data, 4)[0]
        for _ in range(number(data, size - 4)[0]):
            size += 8 + number(data, size)[0]
    except struct.error:
        return 0
    return size if size <= len(data) else 0


def peek_alignments(path: Path, kind: str) -> dict[str, int | None]:
    """The contigs' lengths, once the first records have been read without a fault."""
    with _opened(path, kind) as reader:
        reader.file_in(Buckets(), 0, False, True)
        reader.read(1000)
        if reader.records == 0:
            raise InputError(path, "has no usable reads (it holds none)", "Check the step that made it")
        return dict(zip(reader.names, reader.lengths, strict=True))
