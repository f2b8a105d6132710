"""Reading BAM, CRAM and SAM into buckets."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from cpcore.base.crashes import blaming
from cpcore.base.errors import REMAKE, InputError
from cpcore.genome.names import check_contig_limits
from cpcore.reads._buckets import Buckets
from cpcore.reads._hts import AlignmentReader
from cpcore.reads._inflating import inflated
from cpcore.reads.raw import RawReads, ReadPolicy


@contextmanager
def _opened(path: Path, kind: str, inflate: bool = False) -> Iterator[AlignmentReader]:
    try:
        with (
            blaming(path),
            inflated(path) if inflate else nullcontext(path) as source,
            AlignmentReader(source, kind == "CRAM") as reader,
        ):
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


def read_alignments(path: Path, kind: str, policy: ReadPolicy, progress: Callable[[int], None]) -> RawReads:
    """Every record that passes the policy's flags and quality. `kind` is BAM, CRAM or SAM."""
    buckets, batch = Buckets(), 100_000
    with _opened(path, kind, inflate=kind == "BAM") as reader:
        while reader.read(buckets, policy.min_mapq, policy.duplicates != "keep", policy.use_pairs, batch):
            progress(batch)
        dropped = reader.counts()
        del dropped["kept"]
        lengths: dict[str, int | None] = dict(zip(reader.names, reader.lengths, strict=True))
        return RawReads(path, kind, buckets, lengths, reader.records, dropped)


def peek_alignments(path: Path, kind: str) -> dict[str, int | None]:
    """The contigs' lengths, once the first records have been read without a fault."""
    with _opened(path, kind) as reader:
        reader.read(Buckets(), 0, False, True, 1000)
        if reader.records == 0:
            raise InputError(path, "has no usable reads (it holds none)", "Check the step that made it")
        return dict(zip(reader.names, reader.lengths, strict=True))
