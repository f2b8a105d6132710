"""Reading files of reads or fragments into buckets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from cpcore.formats._buckets import Buckets
from cpcore.formats._errors import InputError
from cpcore.formats._hts import AlignmentReader
from cpcore.formats._inflating import inflated
from cpcore.formats._interval_text import parse_text
from cpcore.formats._names import check_contig_limits
from cpcore.formats._sniff import TextLayout

# The kinds of bucket, as in _buckets.pxd.
FRAGMENTS, READS, STRAYS, GAPS = range(4)
_TEXT_NAMES = {"reads": "BED", "pairs": "BEDPE", "fragments": "fragments"}


@dataclass(frozen=True)
class ReadPolicy:
    min_mapq: int = 10
    duplicates: str = "remove"
    fragment_length: int | None = None
    max_fragment_length: int = 2000
    use_pairs: bool = True
    cut_sites: bool = False


@dataclass(frozen=True)
class RawReads:
    path: Path
    format: str
    buckets: Buckets
    lengths: dict[str, int | None]
    records: int
    dropped: dict[str, int]
    # Equal fragments from different cells are not duplicates.
    has_barcodes: bool = False


@contextmanager
def open_alignments(path: Path, inflate: bool = False) -> Iterator[AlignmentReader]:
    try:
        if inflate:
            # Only the file itself shows whether its end-of-file marker is there.
            AlignmentReader(path).__exit__()
        with inflated(path) if inflate else nullcontext(path) as source, AlignmentReader(source) as reader:
            if not reader.names:
                raise InputError(path, "has no chromosomes in its header", "Align the reads, and keep the @SQ lines")
            check_contig_limits(path, reader.lengths)
            if len(set(reader.names)) < len(reader.names):
                raise InputError(path, "names a chromosome twice in its header", "Repair it with samtools reheader")
            yield reader
    except OSError as error:
        raise InputError(path, str(error), "Copy it again, or redo the step that made it") from None


def read_alignments(path: Path, kind: str, policy: ReadPolicy, progress: Callable[[int], None]) -> RawReads:
    buckets, batch = Buckets(), 100_000
    with open_alignments(path, inflate=kind == "BAM") as reader:
        while reader.read(buckets, policy.min_mapq, policy.duplicates != "keep", policy.use_pairs, batch):
            progress(batch)
        dropped = reader.counts()
        del dropped["kept"]
        lengths: dict[str, int | None] = dict(zip(reader.names, reader.lengths, strict=True))
        return RawReads(path, kind, buckets, lengths, reader.records, dropped)


def read_text_reads(path: Path, layout: TextLayout, progress: Callable[[int], None]) -> RawReads:
    text = parse_text(path, layout, progress)
    lengths: dict[str, int | None] = dict.fromkeys(text.names)
    dropped = {"no proper pair": text.unpaired}
    return RawReads(path, _TEXT_NAMES[layout.kind], text.buckets, lengths, text.records, dropped, layout.has_barcodes)
