"""Telling the kinds of BED-like text apart by their first lines."""

import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.text.cells import Row, is_remark, separator_of, split
from cpcore.text.decoding import decode_block, text_blocks
from cpcore.text.intervals import is_interval_header

_CIGAR = re.compile(r"\*|(\d+[MIDNSHP=X])+")
_VALUE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?|NA|-?nan|NaN|-?[iI]nf")
_CURE = "Give BAM, CRAM, SAM, BED, tagAlign, BEDPE, a fragment file, bigWig or bedGraph"
_FIVE_COLUMNS = "Keep four columns and decimal points for a bedGraph, or three columns for fragments"


@dataclass(frozen=True)
class TextLayout:
    """What the line parser has to know about a file."""

    kind: str  # one of _lines.LAYOUTS
    columns: int
    strand_column: int
    # A separator that the fast parser does not know, or any separator with quotes; else empty.
    spreadsheet_separator: str
    first_line: int
    has_barcodes: bool


def text_layout(path: Path) -> TextLayout:
    lines = (
        (number, line)
        for first, block in text_blocks(path, 1 << 16)
        for number, line in enumerate(decode_block(path, first, block).split("\n"), first)
        if not is_remark(line)
    )
    head = list(islice(lines, 200))
    if head and is_interval_header(split(path, *head[0], separator_of(head[0][1]))):
        head = head[1:]
    if not head:
        raise InputError(path, "holds no data", "Check the step that made it")
    separator = separator_of(head[0][1])
    plain = separator in "\t " and not any('"' in line for _, line in head)
    rows = [(number, split(path, number, line, separator)) for number, line in head]
    if plain and len(head[0][1].split()) == 4:
        rows = [(number, line.split()) for number, line in head]
    kind, columns, strand_column = _classify(path, rows)
    has_barcodes = len(rows[0][1]) > 4 and re.search(r"[ACGT]{8}", rows[0][1][3]) is not None
    if has_barcodes and re.search(r"-\d+$", rows[0][1][3]):
        kind, columns, strand_column = "fragments", 3, -1
    spreadsheet_separator = "" if plain else separator
    has_barcodes = has_barcodes and kind == "fragments"
    return TextLayout(kind, columns, strand_column, spreadsheet_separator, head[0][0], has_barcodes)


def _classify(path: Path, rows: list[Row]) -> tuple[str, int, int]:
    number, cells = rows[0]
    if len(cells) >= 11 and _CIGAR.fullmatch(cells[5]):
        raise InputError(path, "is SAM without a header", "Write it with samtools view -h", number)
    if cells and cells[0] in ("fixedStep", "variableStep"):
        raise InputError(path, "is a wiggle file", "Convert it to bigWig or bedGraph", number)
    if len(cells) < 3 or not all(_VALUE.fullmatch(cell) for cell in cells[1:3]):
        raise InputError(path, "does not start with a chromosome, a start and an end", _CURE, number)
    if len(cells) == 4 and _VALUE.fullmatch(cells[3]):
        return "bedGraph", 4, -1
    if len(cells) >= 6 and all(re.fullmatch(r"-1|\d[\d.e+]*", cell) for cell in cells[4:6]):
        return "pairs", 6, -1
    for column in (5, 4, 3):
        if any(row[column : column + 1] in (["+"], ["-"]) for _, row in rows):
            has_blocks = len(cells) == 12 and column == 5 and cells[9].isdigit()
            return "reads", 12 if has_blocks else column + 1, column
    if len(cells) == 5 and _VALUE.fullmatch(cells[3]):
        raise InputError(path, "has a number and one more column after the end", _FIVE_COLUMNS, number)
    # A first value that is missing or mistyped must not turn a bedGraph into fragments.
    if len(cells) <= 4 and any(len(row) == 4 and _VALUE.fullmatch(row[3]) for _, row in rows):
        return "bedGraph", 4, -1
    return "fragments", 3, -1
