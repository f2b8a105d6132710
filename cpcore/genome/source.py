"""What every reader gives for one input file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import Note
from cpcore.genome.runs import Runs


class FileFacts(Struct, omit_defaults=True):
    """What is known about one input file. Coverage files store it, so a field is never renamed."""

    format: str
    layout: str  # single-end, paired-end, mixed or track
    # Filled in once the file has been pooled.
    path: str = ""
    fragments: float = 0.0
    area: float = 0.0

    # Of reads.
    records: int | None = None
    kept: int | None = None
    dropped: dict[str, int] | None = None  # by reason
    stacked: int | None = None  # duplicates dropped where reads crowd, beyond the share that they have elsewhere
    extension: int | None = None  # the length that single reads were given
    length_source: str | None = None
    cross_correlation: list[float] | None = None
    length_histogram: list[int] | None = None
    curve_step: int | None = None  # bases between the entries of those two
    copies: float | None = None  # reads for each molecule, where the fragments are stored

    # Of a track.
    unit: float | None = None  # its value for one count
    bin_width: int | None = None
    fragment_area: float | None = None  # None if the track's steps tell
    negative: bool | None = None
    judged_by_noise: bool | None = None  # binned or smoothed, so that steps are not the ends of fragments

    @property
    def name(self) -> str:
        return Path(self.path).name

    @property
    def duplicates(self) -> int:
        """Those that were dropped, counted as `kept` is. Both mates of a pair carry the flag."""
        dropped = self.dropped or {}
        mates = 2 if self.layout == "paired-end" else 1
        return dropped.get("duplicate position", 0) + dropped.get("flagged duplicate", 0) // mates


class WeightedFragments(NamedTuple):
    """Distinct fragments, nearly in order, each with the number of molecules that it stands for."""

    starts: Ints
    ends: Ints
    weights: Floats

    @property
    def centres(self) -> Ints:
        return (self.starts + self.ends) // 2


@dataclass
class CoverageSource:
    """One input file, read. `take` gives a contig's runs in parts, once: it frees what was held for them."""

    lengths: dict[str, int | None]
    take: Callable[[str], Iterable[Runs]]
    facts: FileFacts
    notes: list[Note] = field(default_factory=list)
    # Of a contig, before it is taken. A track has none.
    fragments: Callable[[str], Iterable[WeightedFragments]] | None = None
