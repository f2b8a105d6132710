"""What a caller asks of its three parts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from cpcore.base.arrays import Ints
from cpcore.genome.runs import Runs
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.labels.proposals import PeakProposer
from cpcore.peaks.levels.model import ChunkBins
from cpcore.peaks.long_chunks import Chunk
from cpcore.peaks.tables import Table


@dataclass(frozen=True, eq=False)
class LoadedChunk:
    """A chunk or a part of one, with the coverage to expect along it."""

    contig: str
    chunk: Chunk
    expected: Runs
    bins: ChunkBins | None  # for a caller with a level model


class BackgroundPart(Protocol):
    """The coverage to expect without enrichment."""

    genome: CallableGenome
    level: float  # the usual one

    @property
    def summit_reach(self) -> int:
        """How far beyond a peak its coverage is needed, in bases."""

    def under(self, contig: str, runs: Chunk, threads: int = 1) -> Runs:
        """Along one chunk of the genome."""

    def around(self, contig: str, start: int, end: int) -> Iterator[tuple[Runs, Runs]]:
        """The parts of chunks between two positions, each with the coverage to expect."""

    def exposure(self, expected: Runs) -> Runs | None:
        """What enters the solver's loss; None to segment the coverage as it stands."""


class CandidateRule(Protocol):
    """Reads candidates off a segmentation."""

    def is_barren(self, runs: Runs) -> bool:
        """Whether a chunk plainly has none, and need not be solved."""

    def proposer(self, loaded: LoadedChunk, threads: int) -> PeakProposer: ...

    def summits(self, runs: Runs, spans: Ints) -> tuple[Ints, Ints]:
        """Each candidate's best summit, and all summits in order."""


class PeakTest(Protocol):
    """Scores candidates."""

    # The penalty only proposes, and the scores say which candidates are peaks.
    decides: bool

    def measure(self, loaded: LoadedChunk, runs: Runs, candidates: Table, rows: slice) -> None:
        """Fill in what needs the coverage, for some rows of a chunk's candidates. `runs` span those rows."""

    def rank(self, candidates: Table, segments: Table) -> None:
        """Fill in the other scores, given all of the sample's candidates."""
