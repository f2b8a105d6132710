"""Telling the kinds of BED-like text apart by their first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.text.cells import Row, is_remark, separator_of, split
from cpcore.text.decoding import decode_block, text_blocks
from cpcore.text.intervals import is_interval_header

_CIGAR = re.compile(r"\*|(\d+[MIDNSHP=X])+")
_VALUE = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?|NA|-?nan|NaN|-?[iI]nf")
_CURE = "Give BAM, CRAM, SAM, BED, tagAlign, BEDPE, a fragment file, bigWig, bedGraph or wig"
_LONGEST_TRIMMED, _LONGEST_POINT = 110, 2
_FIVE_COLUMNS = "Keep four columns and decimal points for a bedGraph, or three columns for fragments"


@dataclass(frozen=True)
class TextLayout:
    """What the line parser has to know about a file."""

    kind: str  # wig, or one of _lines.LAYOUTS
    columns: int
    strand_column: int
    # A separator that the fast parser does not know, or any separator with quotes; else empty.
    spreadsheet_separator: str
    first_line: int
    has_barcodes: bool
    # For stranded rows of many lengths: "reads" or "fragments", whichever they look more like. Otherwise empty.
    guess: str = ""
    has_points: bool = False  # rows without a strand, too short to be fragments
    # From the settings, not from the file.
    are_cut_sites: bool = False
    strand_is_optional: bool = False
    most_count: int = 1


def text_layout(path: Path) -> TextLayout:
    lines = (
        (number, line)
        for first, block in text_blocks(path, 1 << 16)
        for number, line in enumerate(decode_block(path, first, block).split("\n"), first)
        if not is_remark(line)
    )
    head = list(islice(lines, 500))
    if head and is_interval_header(split(path, *head[0], separator_of(head[0][1]))):
        head = head[1:]
    if not head:
        raise InputError(path, "holds no data", "Check the step that made it")
    if head[0][1].split()[0] in ("fixedStep", "variableStep"):
        return TextLayout("wig", 0, -1, "", head[0][0], False)
    separator = separator_of(head[0][1])
    plain = separator in "\t " and not any('"' in line for _, line in head)
    rows = [(number, split(path, number, line, separator)) for number, line in head]
    if plain and len(head[0][1].split()) == 4:
        rows = [(number, line.split()) for number, line in head]
    kind, columns, strand_column = _classify(path, rows)
    has_barcodes = len(rows[0][1]) > 4 and re.search(r"[ACGT]{8}", rows[0][1][3]) is not None
    if has_barcodes and re.search(r"-\d+$", rows[0][1][3]):
        kind, columns, strand_column = "fragments", 3, -1
    guess = _reads_or_fragments(rows) if kind == "reads" and columns < 12 else ""
    spreadsheet_separator = "" if plain else separator
    has_barcodes = has_barcodes and kind == "fragments"
    has_points = kind == "fragments" and max(_lengths(rows), default=_LONGEST_TRIMMED) <= _LONGEST_POINT
    return TextLayout(kind, columns, strand_column, spreadsheet_separator, head[0][0], has_barcodes, guess, has_points)


def _lengths(rows: list[Row]) -> list[int]:
    return [
        int(row[2]) - int(row[1])
        for _, row in rows
        if len(row) > 2 and re.fullmatch(r"\d+ \d+", f"{row[1]} {row[2]}", re.ASCII)
    ]


def _reads_or_fragments(rows: list[Row]) -> str:
    """Reads, even trimmed ones, pile up at one length. chromap gives whole fragments a strand too."""
    lengths = _lengths(rows)
    counts = Counter(lengths)
    if not lengths or max(counts[each - 1] + counts[each] + counts[each + 1] for each in counts) >= len(lengths) / 5:
        return ""
    is_chromaps = len(rows[0][1]) == 7 and rows[0][1][3] == "N"
    return "fragments" if is_chromaps or sorted(lengths)[int(0.95 * len(lengths))] > _LONGEST_TRIMMED else "reads"


def _classify(path: Path, rows: list[Row]) -> tuple[str, int, int]:
    number, cells = rows[0]
    if len(cells) >= 11 and _CIGAR.fullmatch(cells[5]):
        raise InputError(path, "is SAM without a header", "Write it with samtools view -h", number)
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
