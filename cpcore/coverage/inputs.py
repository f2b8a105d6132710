"""The one place that hands each kind of input to its reader."""

from collections.abc import Callable
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.coverage.sniffing import sniff
from cpcore.coverage.store import Coverage
from cpcore.genome.source import FileFacts, Source
from cpcore.reads.alignments import peek_alignments, read_alignments
from cpcore.reads.fragments import pile_reads
from cpcore.reads.interval_text import parse_text, read_text_reads
from cpcore.reads.raw import ReadPolicy
from cpcore.reads.text_layout import TextLayout
from cpcore.tracks.bedgraph import bedgraph_contigs
from cpcore.tracks.bigwig import bigwig_contigs, peek_bigwig
from cpcore.tracks.counts import NEGATIVE_CURE, check_values, read_track


def read_source(path: Path, policy: ReadPolicy, allow_negative: bool, progress: Callable[[int], None]) -> Source:
    kind = sniff(path)
    if isinstance(kind, TextLayout):
        if kind.kind == "bedGraph":
            return read_track(path, "bedGraph", bedgraph_contigs(path, kind, progress), allow_negative)
        return pile_reads(read_text_reads(path, kind, progress), policy)
    if kind == "bigWig":
        return read_track(path, kind, bigwig_contigs(path, progress), allow_negative)
    if kind == "coverage":
        return _stored_source(Coverage(path))
    return pile_reads(read_alignments(path, kind, policy, progress), policy)


def _stored_source(stored: Coverage) -> Source:
    facts = FileFacts(
        "cpcore coverage",
        "track",
        fragment_area=stored.facts.fragment_area,
        negative=stored.facts.negative,
        judged_by_noise=stored.facts.judged_by_noise,
    )
    return Source(stored.lengths, stored.runs, facts)


def peek(path: Path, allow_negative: bool) -> dict[str, int | None] | None:
    """Check what can be checked at once. Gives the contigs' lengths, if the file lists them."""
    kind = sniff(path)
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
        return peek_alignments(path)
    if negative and not allow_negative:
        raise InputError(path, "has negative values, which a count loss cannot take", NEGATIVE_CURE)
    return lengths


def _peek_text(path: Path, layout: TextLayout, allow_negative: bool) -> None:
    if layout.kind != "bedGraph":
        parse_text(path, layout, head_only=True)
        return
    for name, _, runs in bedgraph_contigs(path, layout, head_only=True):
        check_values(path, name, runs, allow_negative)
