"""From reads to coverage: layout, duplicates, extension to the fragment length, and pile-up."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Ints
from cpcore.base.errors import InputError, Note
from cpcore.genome.runs import Runs
from cpcore.genome.source import FileFacts, Source
from cpcore.reads._fragment_length import REACH, Estimate, estimate_fragment_length
from cpcore.reads._pairing import Records, take_fragments
from cpcore.reads.pileup import add_strand_distances, pile_up, spans_of
from cpcore.reads.raw import FRAGMENTS, GAPS, HALVES, READS, SHORT_HALVES, STRAYS, RawReads, ReadPolicy

FALLBACK_LENGTH = 200
_LENGTH_BITS = (1 << 31) - 1
_CURVE_STEP = 5
_MANY_STRAYS = 0.15
# Below this share, the aligner's word on mates that pass each other stands, as it does for other tools.
_MANY_SHORT = 0.01
# Three places within this many bases are a crowd.
_CROWD = 6

Positions = NDArray[np.int32]


@dataclass(frozen=True)
class _Kept:
    """Sorted records of one kind on one contig, and the stretches that some of them skip."""

    records: Records
    gaps: Records

    def skipped(self) -> tuple[Positions, Positions]:
        """Each skipped stretch, once for every kept record that skips it."""
        pairs, seen = np.unique(self.gaps.reshape(-1, 2), axis=0, return_counts=True)
        owners = pairs[:, 0]
        kept = np.searchsorted(self.records, owners, side="right") - np.searchsorted(self.records, owners)
        starts, ends = (pairs[:, 1] >> 32).astype(np.int32), (pairs[:, 1] & _LENGTH_BITS).astype(np.int32)
        return np.repeat(starts, np.minimum(seen, kept)), np.repeat(ends, np.minimum(seen, kept))


class _Library:
    """The usable reads and fragments of one file."""

    def __init__(self, raw: RawReads, policy: ReadPolicy) -> None:
        self.raw, self.policy = raw, policy
        self.dropped = Counter(raw.dropped)
        self.notes = list(raw.notes)
        self.fragments: dict[str, _Kept] = {}
        self.reads: dict[str, _Kept] = {}
        # Places and their duplicates, for the lone places and for the crowded ones.
        self._stacks = np.zeros((2, 2))
        self._uses_short = False
        self._sort_records(self._read_kinds())
        self.fragment_count = sum(len(kept.records) for kept in self.fragments.values())
        self.read_count = sum(len(kept.records) for kept in self.reads.values())
        self.extension = 0

    def _read_kinds(self) -> list[int]:
        buckets, name = self.raw.buckets, self.raw.path.name
        strays = buckets.count(STRAYS)
        pairs = buckets.count(FRAGMENTS) + buckets.count(HALVES) // 2
        short = buckets.count(SHORT_HALVES) // 2
        self._uses_short = short > _MANY_SHORT * pairs
        if self._uses_short:
            pairs += short
        else:
            self.dropped["no proper pair"] += 2 * short
        if strays > 8 * pairs:
            text = f"{name}: few or none of the paired reads form proper pairs, so they are used as single-end."
            self.notes.append(Note(text, "If both mates were sequenced, check the alignment and run samtools fixmate."))
            return [READS, STRAYS]
        self.dropped["no proper pair"] += strays
        return [READS]

    def _sort_records(self, read_kinds: list[int]) -> None:
        buckets = self.raw.buckets
        has_pairs = buckets.count(FRAGMENTS) or buckets.count(HALVES) or self._uses_short
        has_reads = any(buckets.count(kind) for kind in read_kinds)
        for index, name in enumerate(self.raw.lengths):
            if has_pairs:
                records, gaps, widowed = take_fragments(buckets, index, self._uses_short)
                self.dropped["no proper pair"] += widowed
                if len(records):
                    self.fragments[name] = _Kept(self._filter(records, paired=True), gaps)
            if has_reads and len(records := np.concatenate([buckets.take(index, kind) for kind in read_kinds])):
                gaps = np.concatenate([buckets.take(index, kind + GAPS) for kind in read_kinds])
                self.reads[name] = _Kept(self._filter(records, paired=False), gaps)

    def _filter(self, records: Records, paired: bool) -> Records:
        records.sort()
        if paired:
            short = records & _LENGTH_BITS <= self.policy.max_fragment_length
            self.dropped["fragment too long"] += len(records) - int(np.count_nonzero(short))
            records = records[short]
        if self.policy.duplicates == "remove" and not self.raw.has_barcodes and len(records):
            # Trimmed copies of a read differ in length, so reads are compared by 5' end and strand alone.
            place = records if paired else records >> 31
            last = np.append(place[1:] != place[:-1], True)
            self.dropped["duplicate position"] += len(records) - int(np.count_nonzero(last))
            self._count_stacks(records[last], np.diff(np.flatnonzero(last), prepend=-1))
            records = records[last]
        return records

    def _count_stacks(self, distinct: Records, copies: Ints) -> None:
        positions = (distinct >> 32).astype(np.int64)
        crowded = np.zeros(len(positions), dtype=bool)
        crowded[1:-1] = positions[2:] - positions[:-2] <= _CROWD
        for row, chosen in zip(self._stacks, (~crowded, crowded), strict=True):
            row += np.count_nonzero(chosen), copies[chosen].sum() - np.count_nonzero(chosen)

    def stacked(self) -> int:
        """Amplification copies all reads alike. This counts the duplicates beyond twice that, where reads crowd."""
        (lone, lone_copies), (crowded, crowded_copies) = self._stacks
        return round(max(crowded_copies - 2 * crowded * lone_copies / max(lone, 1), 0))

    def choose_extension(self, facts: FileFacts) -> None:
        """Settle how far reads are extended, and record why."""
        if self.policy.cut_window:
            self.extension = self.policy.fragment_length or self.policy.cut_window
            facts.length_source = "window around cut sites"
        elif self.policy.fragment_length:
            self.extension = self.policy.fragment_length
            facts.length_source = "set by fragment_length"
        else:
            estimate = self._estimate_length()
            self.extension = estimate.length or FALLBACK_LENGTH
            facts.length_source = "strand cross-correlation" if estimate.length else "fallback"
            facts.cross_correlation = estimate.curve[::_CURVE_STEP].round(4).tolist()
            facts.curve_step = _CURVE_STEP
        facts.extension = self.extension

    def _estimate_length(self) -> Estimate:
        pairs = np.zeros(REACH, dtype=np.int64)
        for kept in self.reads.values():
            add_strand_distances(kept.records, pairs)
        fullest = max(self.reads.values(), key=lambda kept: len(kept.records))
        read_length = int(np.median(fullest.records[:100_000] & _LENGTH_BITS))
        return estimate_fragment_length(pairs, read_length)

    def describe_pairs(self, facts: FileFacts) -> None:
        counts = np.zeros(REACH // _CURVE_STEP + 1, dtype=np.int64)
        for kept in self.fragments.values():
            bins = np.minimum(kept.records & _LENGTH_BITS, REACH).astype(np.int64) // _CURVE_STEP
            counts += np.bincount(bins, minlength=len(counts))
        facts.length_source = "pairs"
        facts.length_histogram = counts[:-1].tolist()
        facts.curve_step = _CURVE_STEP

    def pile(self, name: str) -> Runs:
        starts: list[Positions] = []
        ends: list[Positions] = []
        furthest = 0
        for table, extension in ((self.fragments, 0), (self.reads, self.extension)):
            if (kept := table.pop(name, None)) is None:
                continue
            centred = self.policy.cut_window is not None and table is self.reads
            first, last, reach = spans_of(kept.records, extension, centred)
            starts.append(first)
            ends.append(last)
            furthest = max(furthest, reach)
            if len(kept.gaps) and not centred:
                # Coverage steps down at a gap's start and back up at its end.
                down, up = kept.skipped()
                starts.append(up)
                ends.append(down)
        if not starts:
            return Runs.empty()
        runs = Runs(*pile_up(_sorted(starts), _sorted(ends)))
        # Two mates can report overlapping gaps.
        if len(starts) > 1 and len(runs) and runs.values.min() < 0:
            runs = Runs.tidy(runs.edges, np.maximum(runs.values, 0))
        # Where the file does not give the length, the furthest read is the furthest known base.
        return runs.clip(0, self.raw.lengths[name] or furthest)


def _sorted(parts: list[Positions]) -> Positions:
    positions = parts[0] if len(parts) == 1 else np.concatenate(parts)
    positions.sort()
    return positions


def pile_reads(raw: RawReads, policy: ReadPolicy) -> Source:
    """The coverage of the reads that the policy keeps."""
    library = _Library(raw, policy)
    dropped = {reason: count for reason, count in library.dropped.items() if count and reason != "second mate"}
    kept = library.fragment_count + library.read_count
    if kept == 0:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in library.dropped.items() if count)
        cure = "Check the alignment, or relax min_mapq or max_fragment_length"
        raise InputError(raw.path, f"has no usable reads ({reasons or 'it holds none'})", cure)
    facts = FileFacts(raw.format, "paired-end", records=raw.records, kept=kept, dropped=dropped)
    facts.stacked = library.stacked() or None
    if library.read_count:
        facts.layout = "mixed" if library.fragment_count else "single-end"
        library.choose_extension(facts)
    else:
        library.describe_pairs(facts)
    return Source(raw.lengths, library.pile, facts, [*library.notes, *_pair_notes(library)])


def _pair_notes(library: _Library) -> Iterator[Note]:
    name = library.raw.path.name
    if library.fragment_count and library.policy.fragment_length:
        yield Note(f"{name}: pairs and fragments keep their own lengths; fragment_length applies only to single reads.")
    strays = library.dropped["no proper pair"]
    share = strays / max(strays + 2 * (library.fragment_count + library.dropped["duplicate position"]), 1)
    if share > _MANY_STRAYS:
        cure = "Check the aligner's limit on fragment length and the trimming of adapters, or set use_pairs: false."
        yield Note(f"{name}: {share:.0%} of the mates have no proper pair, and were dropped.", cure)
