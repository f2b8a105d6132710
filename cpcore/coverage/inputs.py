"""The one place that hands each kind of input to its reader."""

from collections.abc import Callable, Iterator
from pathlib import Path

from cpcore.base.errors import REMAKE, InputError, Note
from cpcore.coverage.sniffing import sniff
from cpcore.coverage.store import Coverage
from cpcore.genome.source import CoverageSource, FileFacts
from cpcore.reads.alignments import cram_lacks_end_marker, peek_alignments, read_alignments
from cpcore.reads.fragments import pile_reads
from cpcore.reads.interval_text import parse_text, read_text_reads
from cpcore.reads.raw import ReadPolicy
from cpcore.reads.text_layout import TextLayout
from cpcore.text.decoding import lacks_end_marker
from cpcore.tracks.bedgraph import bedgraph_contigs
from cpcore.tracks.bigwig import bigwig_contigs, peek_bigwig
from cpcore.tracks.counts import NEGATIVE_CURE, Contig, check_values, read_track
from cpcore.tracks.wig import wig_contigs


def read_source(
    path: Path, policy: ReadPolicy, allow_negative: bool, progress: Callable[[int], None], threads: int = 1
) -> CoverageSource:
    """Any input file, read whole."""
    kind = sniff(path)
    notes = _end_notes(path, kind, policy)
    if isinstance(kind, TextLayout) and kind.kind in ("bedGraph", "wig"):
        source = read_track(path, kind.kind, _text_contigs(path, kind, progress), allow_negative)
    elif isinstance(kind, TextLayout):
        source = pile_reads(read_text_reads(path, kind, policy, progress, threads), policy, threads)
    elif kind == "bigWig":
        source = read_track(path, kind, bigwig_contigs(path, progress), allow_negative)
    elif kind == "coverage":
        source = _stored_source(Coverage(path))
    else:
        source = pile_reads(read_alignments(path, kind, policy, progress, threads), policy, threads)
    if policy.fragment_length and source.facts.layout == "track":
        notes.append(Note(f"{path.name}: a track is used as it stands; fragment_length applies only to single reads."))
    source.notes += notes
    return source


def _end_notes(path: Path, kind: str | TextLayout, policy: ReadPolicy) -> list[Note]:
    if not (cram_lacks_end_marker(path) if kind == "CRAM" else lacks_end_marker(path)):
        return []
    if policy.require_end_marker:
        cure = f"{REMAKE}. If you know that it is whole, set require_end_marker: false"
        raise InputError(path, "is truncated: its end-of-file marker is missing", cure)
    text = f"{path.name}: the end-of-file marker is missing, so the file may be incomplete."
    return [Note(text, "Check that its last chromosomes have reads.")]


def _text_contigs(
    path: Path, layout: TextLayout, progress: Callable[[int], None] | None = None, head_only: bool = False
) -> Iterator[Contig]:
    if layout.kind == "wig":
        return wig_contigs(path, progress, head_only)
    return bedgraph_contigs(path, layout, progress, head_only)


def _stored_source(stored: Coverage) -> CoverageSource:
    facts = FileFacts(
        "cpcore coverage",
        "track",
        fragment_area=stored.facts.fragment_area,
        negative=stored.facts.negative,
        judged_by_noise=stored.facts.judged_by_noise,
    )
    return CoverageSource(stored.lengths, stored.parts, facts, [], stored.fragments if stored.has_fragments else None)


def peek(path: Path, policy: ReadPolicy, allow_negative: bool) -> dict[str, int | None] | None:
    """Check what can be checked at once. Gives the contigs' lengths, if the file lists them."""
    kind = sniff(path)
    _end_notes(path, kind, policy)
    if isinstance(kind, TextLayout):
        _peek_text(path, kind, allow_negative)
        return None
    lengths: dict[str, int | None] | None
    if kind == "coverage":
        stored = Coverage(path)
        lengths = stored.lengths if all(stored.lengths.values()) else None
        negative = stored.facts.negative
    elif kind == "bigWig":
        lengths, negative = peek_bigwig(path)
    else:
        return peek_alignments(path, kind)
    if negative and not allow_negative:
        raise InputError(path, "has negative values, which a count loss cannot take", NEGATIVE_CURE)
    return lengths


def _peek_text(path: Path, layout: TextLayout, allow_negative: bool) -> None:
    if layout.kind not in ("bedGraph", "wig"):
        parse_text(path, layout, head_only=True)
        return
    for name, _, runs in _text_contigs(path, layout, head_only=True):
        check_values(path, name, runs, allow_negative)
