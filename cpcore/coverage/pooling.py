"""Any input files of one sample, pooled into its coverage file."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import msgspec
import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError, Note, listing
from cpcore.coverage.inputs import read_source
from cpcore.coverage.sniffing import sniff
from cpcore.coverage.store import BLOCK_RUNS, Coverage, CoverageFacts, writing_coverage
from cpcore.genome.names import check_assembly, match_names
from cpcore.genome.runs import Runs
from cpcore.genome.source import CoverageSource, FileFacts, WeightedFragments
from cpcore.genome.streams import in_blocks, summed
from cpcore.genome.summing import add_empty_lengths
from cpcore.reads.raw import ReadPolicy
from cpcore.tracks.scaling import NOMINAL_LENGTH


class _PooledFile:
    """One file's contigs as they are taken, and the running totals from which its number of fragments follows."""

    def __init__(self, path: Path, source: CoverageSource) -> None:
        self.path = path
        self.source = source
        self._area = 0.0
        self._rises = 0.0

    def take(self, contig: str) -> Iterator[Runs]:
        level = 0.0
        for runs in filter(len, self.source.take(contig)):
            self._area += runs.total()
            if self.source.facts.kept is None:
                self._rises += float(np.abs(np.diff(runs.values, prepend=level)).sum()) / 2
                level = float(runs.values[-1])
            yield runs
        self._rises += abs(level) / 2

    def fragments(self, contig: str) -> Iterator[WeightedFragments]:
        assert self.source.fragments
        return (block for block in self.source.fragments(contig) if len(block.starts))

    def facts(self) -> FileFacts:
        facts = self.source.facts
        if facts.kept is not None:
            fragments = float(facts.kept)
        elif facts.fragment_area:
            fragments = self._area / facts.fragment_area
        else:
            fragments = self._rises
        return msgspec.structs.replace(facts, path=str(self.path), fragments=fragments, area=self._area)


def read_region(path: Path, contig: str, start: int, end: int) -> tuple[Runs, float]:
    """A stretch of any input's coverage, and the area of one fragment. The whole file is read to find that."""
    with tempfile.TemporaryDirectory() as folder:
        is_stored = sniff(path) == "coverage"
        if not is_stored:
            write_coverage(Path(folder, "coverage"), [path], ReadPolicy(), True, lambda _: None)
        coverage = Coverage(path if is_stored else Path(folder, "coverage"))
        runs = coverage.runs(match_names([contig], coverage.lengths).get(contig, ""), start, end)
    if not runs.values.any():
        cure = f"Check the region; the file has {listing(coverage.covered)}"
        raise InputError(path, f"has no coverage in {contig}:{start + 1:,}-{end:,}", cure)
    return runs, coverage.facts.fragment_area


def write_coverage(
    target: Path,
    paths: Sequence[Path],
    policy: ReadPolicy,
    allow_negative: bool,
    progress: Callable[[int], None],
    threads: int = 1,
    origins: Sequence[Path] = (),
) -> None:
    """Read the files and store their sum. Contigs are named as in the first file that has them.

    `origins` has the user's files, where `paths` are parts of those.
    """
    sources = (read_source(path, policy, allow_negative, progress, threads) for path in paths)
    files = list(map(_PooledFile, origins or paths, sources))
    notes = [note for file in files for note in file.source.notes]
    lengths: dict[str, int | None] = {}
    members: dict[str, list[tuple[_PooledFile, str]]] = {}
    for file in files:
        check_assembly(file.path, file.source.lengths, paths[0], lengths)
        twins = match_names(file.source.lengths, lengths)
        if renamed := [name for name, twin in twins.items() if name != twin]:
            notes.append(Note(f"{file.path.name}: names such as {renamed[0]} were matched with {twins[renamed[0]]}."))
        for name, length in file.source.lengths.items():
            twin = twins.get(name, name)
            lengths[twin] = lengths.get(twin) or length
            members.setdefault(twin, []).append((file, name))
    # Empty stretches by powers of 2^(1/4); their median tells a gap in the genome from chance.
    empty_lengths = np.zeros(128)
    stores_fragments = policy.stores_fragments and all(file.source.fragments for file in files)
    with writing_coverage(target) as writer:
        for name, length in lengths.items():
            writer.add_contig(name, length)
            for file, own_name in members[name] if stores_fragments else ():
                for fragments in file.fragments(own_name):
                    writer.add_fragments(fragments)
            parts = summed([file.take(own_name) for file, own_name in members[name]])
            for block in in_blocks((runs.clip(0, length) if length else runs for runs in parts), BLOCK_RUNS):
                add_empty_lengths(block.edges, block.values, empty_lengths)
                writer.add_block(block)
        writer.facts = _pooled_facts([file.facts() for file in files], notes, empty_lengths)


def _pooled_facts(files: list[FileFacts], notes: list[Note], empty_lengths: Floats) -> CoverageFacts:
    area = sum(file.area for file in files)
    fragments = sum(file.fragments for file in files)
    negative = any(file.negative for file in files)
    fragment_area = area / fragments if fragments > 0 and not negative else NOMINAL_LENGTH
    median_class = np.argmax(np.cumsum(empty_lengths) >= empty_lengths.sum() / 2)
    return CoverageFacts(files, notes, area, fragment_area, negative, round(2 ** (median_class / 4)))
