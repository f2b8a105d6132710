"""Feeding a large BED-like file to the line parser, and putting its faults into words."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from cpcore.base.errors import InputError, Note
from cpcore.base.running import made_ahead
from cpcore.genome.names import MAX_CONTIGS
from cpcore.reads._buckets import Buckets
from cpcore.reads._lines import LineParser, lines_by_barcode
from cpcore.reads.raw import RawReads, ReadPolicy
from cpcore.reads.store import ReadStore
from cpcore.reads.text_layout import TextLayout
from cpcore.text.cells import is_remark, split
from cpcore.text.decoding import decode_block, text_blocks
from cpcore.text.intervals import is_total, parse_position, refuse_total

_TEXT_NAMES = {"reads": "BED", "pairs": "BEDPE", "fragments": "fragments"}
_FAULTS = {
    "columns": ("the number of columns ({}) does not fit the first lines", "Complete or remove the line"),
    "order": ("the end, {}, is not after the start", "Correct or remove the line"),
    "value": ("{!r} is not a finite number", "Use a decimal point and no thousands separator"),
    "strand": ("{!r} is not a strand", "Use + or -"),
    "blocks": ("the blocks at {} do not fit the read", "Correct or remove the line"),
    "count": ("{!r} is not a count from 0 to 65,535", "Correct the fifth column, or give --max-count"),
}


@dataclass(frozen=True)
class ParsedText:
    """Buckets are numbered as `names`. `unpaired` counts BEDPE lines without both mates on one contig."""

    buckets: Buckets
    names: list[str]
    records: int
    unpaired: int


def plain_blocks(path: Path, layout: TextLayout, size: int) -> Iterator[tuple[int, bytes]]:
    """The data lines, separated by tabs or spaces, with their line numbers kept."""
    for first, block in text_blocks(path, size):
        if (skip := layout.first_line - first) > 0:
            lines = block.split(b"\n", skip)
            first, block = first + len(lines) - 1, lines[-1]
        if layout.spreadsheet_separator:
            text = enumerate(decode_block(path, first, block).split("\n"), first)
            block = "\n".join(_to_tabs(path, number, line, layout) for number, line in text).encode()
        yield first, block


def lines_of_cells(
    path: Path, layout: TextLayout, owners: dict[bytes, list[int]], outputs: int
) -> Iterator[list[bytes]]:
    """A block at a time, the lines for each of so many outputs. `owners` has a list of outputs for each barcode."""
    return (lines_by_barcode(block, owners, outputs) for _, block in plain_blocks(path, layout, 1 << 22))


def _to_tabs(path: Path, number: int, line: str, layout: TextLayout) -> str:
    cells = [] if is_remark(line) else split(path, number, line, layout.spreadsheet_separator)
    if layout.spreadsheet_separator == ";" and layout.kind == "bedGraph" and len(cells) == 4:
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        cells[3] = cells[3].replace(",", ".")
    return "\t".join(cells)


def parse_text(
    path: Path,
    layout: TextLayout,
    progress: Callable[[int], None] | None = None,
    head_only: bool = False,
    store: ReadStore | None = None,
    threads: int = 1,
) -> ParsedText:
    """The whole file or, with `head_only`, its first block: in buckets, which are those of `store` if given."""

    def slow_position(text: str) -> int:
        try:
            return parse_position(path, 0, text)
        except InputError:
            return -1

    buckets = store.buckets if store else Buckets()
    parser = LineParser(buckets, layout.kind, layout.columns, layout.strand_column, slow_position, MAX_CONTIGS)
    parser.strand_is_optional = layout.strand_is_optional
    parser.most_count = layout.most_count
    blocks = plain_blocks(path, layout, 1 << (18 if head_only else 20))
    for first, block in made_ahead(blocks) if threads > 1 else blocks:
        before = parser.records
        try:
            fault = parser.parse(block)
        except OverflowError:
            cause = f"names over {MAX_CONTIGS:,} contigs"
            raise InputError(path, cause, "Check that the first column is the chromosome") from None
        if fault:
            index, kind, field = fault
            if kind == "position":
                parse_position(path, first + index, field)
            cause, cure = _FAULTS[kind]
            raise InputError(path, cause.format(field), cure, first + index)
        if progress:
            progress(parser.records - before)
        if store:
            store.tidy(parser.records)
        if head_only and parser.records:
            break
    names = [decode_block(path, 0, name) for name in parser.contigs]
    for name in filter(is_total, names):
        refuse_total(path, next(lines_of(path, layout, name), None), name)
    return ParsedText(buckets, names, parser.records, parser.unpaired)


def lines_of(path: Path, layout: TextLayout, name: str) -> Iterator[int]:
    """The numbers of one contig's lines; only needed for an error."""
    start = re.compile(rb"[ \t]*" + re.escape(name.encode()) + rb"[ \t]")
    for first, block in plain_blocks(path, layout, 1 << 18):
        yield from (number for number, line in enumerate(block.split(b"\n"), first) if start.match(line))


def _settled(path: Path, layout: TextLayout, policy: ReadPolicy) -> tuple[TextLayout, tuple[Note, ...]]:
    """Whether the rows are single reads or whole fragments, and what to say of a guess."""
    stranded_bed = policy.stranded_bed
    layout = replace(layout, most_count=policy.most_count, strand_is_optional=policy.rows_are_reads)
    are_points = layout.has_points and stranded_bed != "fragments"
    if layout.kind == "fragments" and (policy.rows_are_reads or are_points):
        is_guess = not policy.rows_are_reads
        layout = replace(layout, kind="reads", strand_column=5, strand_is_optional=True, are_cut_sites=is_guess)
        text = f"{path.name}: the rows are single bases, and were taken for cut sites."
        return replace(layout, has_barcodes=layout.has_barcodes and is_guess), (Note(text),) * is_guess
    choice = layout.guess if stranded_bed == "auto" else stranded_bed
    if layout.kind == "reads" and choice == "fragments":
        layout = replace(layout, kind="fragments", columns=3, strand_column=-1)
    if stranded_bed != "auto" or not layout.guess:
        return layout, ()
    taken, other = ("whole fragments", "reads") if choice == "fragments" else ("single reads", "fragments")
    text = f"{path.name}: the rows have a strand and many lengths, and were taken for {taken}."
    return layout, (Note(f"{text} If they are not, set stranded_bed: {other}."),)


def read_text_reads(
    path: Path, layout: TextLayout, policy: ReadPolicy, progress: Callable[[int], None], threads: int = 1
) -> RawReads:
    """BED, tagAlign, BEDPE or a fragment file."""
    layout, notes = _settled(path, layout, policy)
    store = ReadStore()
    text = parse_text(path, layout, progress, store=store, threads=threads)
    return RawReads(
        path,
        _TEXT_NAMES[layout.kind],
        store,
        dict.fromkeys(text.names),
        text.records,
        {"no proper pair": text.unpaired},
        layout.has_barcodes,
        notes,
        layout.are_cut_sites,
    )
