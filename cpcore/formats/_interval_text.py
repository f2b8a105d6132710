"""Feeding a large BED-like file to the line parser, and putting its faults into words."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from cpcore.formats._buckets import Buckets
from cpcore.formats._errors import InputError
from cpcore.formats._lines import LineParser
from cpcore.formats._names import MAX_CONTIGS
from cpcore.formats._sniff import TextLayout
from cpcore.formats._text import decode, is_remark, parse_position, split, text_blocks

_FAULTS = {
    "columns": ("the number of columns ({}) does not fit the first lines", "Complete or remove the line"),
    "order": ("the end, {}, is not after the start", "Correct or remove the line"),
    "value": ("{!r} is not a finite number", "Use a decimal point and no thousands separator"),
    "strand": ("{!r} is not a strand", "Use + or -"),
    "blocks": ("the blocks at {} do not fit the read", "Correct or remove the line"),
}


@dataclass(frozen=True)
class ParsedText:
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
            text = enumerate(decode(path, first, block).split("\n"), first)
            block = "\n".join(_to_tabs(path, number, line, layout) for number, line in text).encode()
        yield first, block


def _to_tabs(path: Path, number: int, line: str, layout: TextLayout) -> str:
    cells = [] if is_remark(line) else split(path, number, line, layout.spreadsheet_separator)
    if layout.spreadsheet_separator == ";" and layout.kind == "bedGraph" and len(cells) == 4:
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        cells[3] = cells[3].replace(",", ".")
    return "\t".join(cells)


def parse_text(
    path: Path, layout: TextLayout, progress: Callable[[int], None] | None = None, head_only: bool = False
) -> ParsedText:
    def slow_position(text: str) -> int:
        try:
            return parse_position(path, 0, text)
        except InputError:
            return -1

    buckets = Buckets()
    parser = LineParser(buckets, layout.kind, layout.columns, layout.strand_column, slow_position, MAX_CONTIGS)
    for first, block in plain_blocks(path, layout, 1 << (18 if head_only else 22)):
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
        if head_only and parser.records:
            break
    names = [decode(path, 0, name) for name in parser.contigs]
    return ParsedText(buckets, names, parser.records, parser.unpaired)
