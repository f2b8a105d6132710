"""Reads as they come from a file, and the settings that say which to use."""

from dataclasses import dataclass
from pathlib import Path

from cpcore.base.errors import Note
from cpcore.reads.store import ReadStore


@dataclass(frozen=True)
class ReadPolicy:
    """Which reads are kept, and how far they reach. Most fields are named as the config keys."""

    min_mapq: int = 10
    duplicates: str = "remove"
    fragment_length: int | None = None
    max_fragment_length: int = 2000
    use_pairs: bool = True
    # Single reads cover this many bases around their 5' ends, unless fragment_length gives another.
    cut_width: int | None = None
    stranded_bed: str = "auto"
    require_end_marker: bool = True
    shift: int = 0
    # For counting beside other samples. Then equal reads may each count as a molecule.
    stores_fragments: bool = False
    counts_copies: bool = False
    # What MACS's flags ask for.
    most_copies: int | None = None  # at one position, where duplicates are kept
    fallback_length: int = 200
    shortens_reads: bool = False  # to fragment_length
    rows_are_reads: bool = False  # in BED, even without a strand
    most_count: int = 1  # a fragment file's row counts as often as its fifth column says, up to this


@dataclass(frozen=True)
class RawReads:
    """One file's reads, before duplicates are removed."""

    path: Path
    format: str
    store: ReadStore
    lengths: dict[str, int | None]
    records: int
    dropped: dict[str, int]
    # Equal fragments from different cells are not duplicates.
    has_barcodes: bool = False
    notes: tuple[Note, ...] = ()
    are_cut_sites: bool = False
