"""Reads as they come from a file, and the settings that say which to use."""

from dataclasses import dataclass
from pathlib import Path

from cpcore.base.errors import Note
from cpcore.reads._buckets import Buckets

# The kinds of bucket, as in _buckets.pxd.
FRAGMENTS, READS, STRAYS, GAPS = range(4)
HALVES, ENDS, SHORT_HALVES = 6, 7, 8


@dataclass(frozen=True)
class ReadPolicy:
    """Which reads are kept, and how far they reach. Most fields are named as the config keys."""

    min_mapq: int = 10
    duplicates: str = "remove"
    fragment_length: int | None = None
    max_fragment_length: int = 2000
    use_pairs: bool = True
    # Single reads become windows of this many bases around their 5' ends, unless fragment_length gives another.
    cut_window: int | None = None
    stranded_bed: str = "auto"
    require_end_marker: bool = True


@dataclass(frozen=True)
class RawReads:
    """One file's reads in buckets, before duplicates are removed."""

    path: Path
    format: str
    buckets: Buckets
    lengths: dict[str, int | None]
    records: int
    dropped: dict[str, int]
    # Equal fragments from different cells are not duplicates.
    has_barcodes: bool = False
    notes: tuple[Note, ...] = ()
