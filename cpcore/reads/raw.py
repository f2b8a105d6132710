"""Reads as they come from a file, and the settings that say which to use."""

from dataclasses import dataclass
from pathlib import Path

from cpcore.reads._buckets import Buckets

# The kinds of bucket, as in _buckets.pxd.
FRAGMENTS, READS, STRAYS, GAPS = range(4)


@dataclass(frozen=True)
class ReadPolicy:
    """Which reads are kept, and how far they reach. The fields are named as the config keys."""

    min_mapq: int = 10
    duplicates: str = "remove"
    fragment_length: int | None = None
    max_fragment_length: int = 2000
    use_pairs: bool = True
    cut_sites: bool = False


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
