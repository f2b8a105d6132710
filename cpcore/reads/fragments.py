"""From reads to coverage: layout, duplicates, extension to the fragment length, and pile-up."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpcore.base.errors import InputError, Note
from cpcore.genome.runs import Runs
from cpcore.genome.source import CoverageSource, FileFacts, WeightedFragments
from cpcore.genome.streams import summed
from cpcore.reads._contig_reads import CURVE_STEP, ContigReads
from cpcore.reads._fragment_length import REACH, estimate_fragment_length
from cpcore.reads._pairing import finish_pairs
from cpcore.reads.molecules.amplification import Amplification
from cpcore.reads.raw import RawReads, ReadPolicy
from cpcore.reads.store import FRAGMENTS, GAPS, HALVES, READS, SHORT_HALVES, STRAYS

_CUT_WIDTH = 150
_MANY_STRAYS = 0.15
# Below this share, the aligner's word on mates that pass each other stands, as it does for other tools.
_MANY_SHORT = 0.01
_MEASURED_WINDOWS = 6


class _UsableReads:
    """The usable reads and fragments of one file."""

    def __init__(self, raw: RawReads, policy: ReadPolicy, threads: int) -> None:
        self.raw, self.policy, self._threads = raw, policy, threads
        self.dropped = Counter(raw.dropped)
        self.notes = list(raw.notes)
        self.fragments: dict[str, ContigReads] = {}
        self.reads: dict[str, ContigReads] = {}
        self.extension = 0
        # Of pairs, and of single reads.
        self._amplifications: dict[bool, Amplification] = {}
        # As in a Census.
        self._counts = np.zeros(5, dtype=np.int64)
        self._lengths = np.zeros(REACH, dtype=np.int64)
        self._distances = np.zeros(REACH, dtype=np.int64)
        self._uses_short = False
        raw.store.tidy()
        self._count(self._read_kinds())
        self.fragment_count = sum(own.kept for own in self.fragments.values())
        self.read_count = sum(own.kept for own in self.reads.values())

    def _read_kinds(self) -> list[int]:
        store, name = self.raw.store, self.raw.path.name
        buckets, strays = store.buckets, store.counts[STRAYS]
        pairs = store.counts[FRAGMENTS] + buckets.count(HALVES) // 2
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

    def _count(self, read_kinds: list[int]) -> None:
        store, buckets = self.raw.store, self.raw.store.buckets
        has_pairs = store.counts[FRAGMENTS] or buckets.count(HALVES) or self._uses_short
        has_reads = any(store.counts[kind] for kind in read_kinds)
        for index, name in enumerate(self.raw.lengths):
            if has_pairs:
                finished, gaps, widowed = finish_pairs(buckets, index, self._uses_short)
                store.add(index, FRAGMENTS, finished)
                self.dropped["no proper pair"] += widowed
                if (own := ContigReads(self.raw, self.policy, index, [FRAGMENTS], gaps)).windows:
                    own.count(self._counts, self._lengths, self._threads)
                    self.fragments[name] = own
            if has_reads:
                gaps = np.concatenate([buckets.take(index, kind + GAPS) for kind in read_kinds])
                if (own := ContigReads(self.raw, self.policy, index, read_kinds, gaps)).windows:
                    own.count(self._counts, self._distances, self._threads)
                    self.reads[name] = own
        too_long, _, lone_copies, _, crowded_copies = self._counts.tolist()
        self.dropped["fragment too long"] += too_long
        self.dropped["duplicate position"] += lone_copies + crowded_copies

    def stacked(self) -> int:
        """Amplification copies all reads alike. This counts the duplicates beyond twice that, where reads crowd."""
        _, lone, lone_copies, crowded, crowded_copies = self._counts.tolist()
        return round(max(crowded_copies - 2 * crowded * lone_copies / max(lone, 1), 0))

    def choose_extension(self, facts: FileFacts) -> None:
        """Settle how far reads are extended, and record why."""
        if self.policy.cut_width:
            self.extension = self.policy.fragment_length or self.policy.cut_width
            facts.length_source = "window around cut sites"
        elif self.policy.fragment_length:
            self.extension = self.policy.fragment_length
            facts.length_source = "set by fragment_length"
        else:
            fullest = max(self.reads.values(), key=lambda own: own.kept)
            estimate = estimate_fragment_length(self._distances, fullest.usual_length())
            self.extension = estimate.length or self.policy.fallback_length
            facts.length_source = "strand cross-correlation" if estimate.length else "fallback"
            facts.cross_correlation = estimate.curve[::CURVE_STEP].round(4).tolist()
            facts.curve_step = CURVE_STEP
        facts.extension = self.extension

    def describe_pairs(self, facts: FileFacts) -> None:
        facts.length_source = "pairs"
        facts.length_histogram = self._lengths[: REACH // CURVE_STEP].tolist()
        facts.curve_step = CURVE_STEP

    def measure_copies(self, facts: FileFacts) -> None:
        if self.policy.counts_copies or self.raw.has_barcodes:
            return
        for is_paired, table in ((False, self.reads), (True, self.fragments)):
            fullest = sorted(table.values(), key=lambda own: -own.kept)[:_MEASURED_WINDOWS]
            if parts := [own.places(own.windows[len(own.windows) // 2]) for own in fullest]:
                self._amplifications[is_paired] = Amplification.measure(parts, is_paired)
                facts.copies = self._amplifications[is_paired].copies

    def weighted_fragments(self, name: str) -> Iterator[WeightedFragments]:
        if name in self.fragments:
            yield from self.fragments[name].fragments(0, False, self._amplifications.get(True), self._threads)
        if name in self.reads:
            centred = self.policy.cut_width is not None
            yield from self.reads[name].fragments(
                self.extension, centred, self._amplifications.get(False), self._threads
            )

    def pile(self, name: str) -> Iterator[Runs]:
        parts = [table.pop(name) for table in (self.fragments, self.reads) if name in table]
        centred = self.policy.cut_width is not None
        streams = [
            own.pile(0, False, self._threads) if own.is_paired else own.pile(self.extension, centred, self._threads)
            for own in parts
        ]
        # Where the file does not give the length, the furthest read is the furthest known base.
        end = self.raw.lengths[name] or max((own.furthest for own in parts), default=0)
        return (runs.clip(0, end) for runs in summed(streams))


def pile_reads(raw: RawReads, policy: ReadPolicy, threads: int = 1) -> CoverageSource:
    """The coverage of the reads that the policy keeps."""
    if raw.are_cut_sites and not policy.shift:
        policy = replace(policy, cut_width=policy.cut_width or _CUT_WIDTH)
    library = _UsableReads(raw, policy, threads)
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
    source = CoverageSource(raw.lengths, library.pile, facts, [*library.notes, *_pair_notes(library)])
    if policy.stores_fragments:
        library.measure_copies(facts)
        source.fragments = library.weighted_fragments
    return source


def _pair_notes(library: _UsableReads) -> Iterator[Note]:
    name = library.raw.path.name
    if library.fragment_count and library.policy.fragment_length:
        yield Note(f"{name}: pairs and fragments keep their own lengths; fragment_length applies only to single reads.")
    strays = library.dropped["no proper pair"]
    share = strays / max(strays + 2 * (library.fragment_count + library.dropped["duplicate position"]), 1)
    if share > _MANY_STRAYS:
        cure = "Check the aligner's limit on fragment length and the trimming of adapters, or set use_pairs: false."
        yield Note(f"{name}: {share:.0%} of the mates have no proper pair, and were dropped.", cure)
