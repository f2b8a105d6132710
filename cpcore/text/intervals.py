"""Positions and intervals as people write them."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import NamedTuple

from cpcore.base.errors import InputError
from cpcore.genome.spans import MAX_POSITION, Span, merge
from cpcore.text.cells import Row, data_lines, separator_of, split

_NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)
_GROUPED = re.compile(r"\d{1,3}([, ]\d{3})+", re.ASCII)
_PLAIN = re.compile(r"[!#-~]+(\t[!#-~]+)+")
_CONTIG = re.compile(
    r"(?i:chr(?!om))\S+|[XYZWM]|MT|[IVX]+|\d+[LR]?|(?i:scaffold|contig)\S*\d|N[CTW]_\S+"
    r"|\S+:\d\S*"  # a browser's position
)
_MOST_TITLE_ROWS = 3
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average", "summe", "gesamt", "somme", "totale")


def interval_rows(path: Path, guesses_accents: bool = False) -> Iterator[Row]:
    """The rows of a BED-like file, whose lines may differ in their separator."""
    rows = ((number, _cells(path, number, line)) for number, line in data_lines(path, guesses_accents))
    for index, (number, cells) in enumerate(rows):
        if index > 0 or not is_interval_header(cells):
            yield number, cells


def titled_rows(path: Path) -> Iterator[Row]:
    """As `interval_rows`, of a file that may have a title above its intervals, and accents in other columns."""
    rows = interval_rows(path, guesses_accents=True)
    head = list(islice(rows, _MOST_TITLE_ROWS + 1))
    below = list(dropwhile(lambda row: _is_title(row[1]), head))
    return chain(below or head, rows)


def _is_title(cells: list[str]) -> bool:
    """A broken interval must not pass for one."""
    has_positions = len(cells) > 2 and all(re.search(r"\d", cell) for cell in cells[1:3])
    return not has_positions and not _CONTIG.fullmatch("".join(cells[:1]))


def _cells(path: Path, number: int, line: str) -> list[str]:
    if _PLAIN.fullmatch(line):
        return line.split("\t")
    cells = split(path, number, line, separator_of(line))
    # Tabs and spaces mixed on one line.
    if "\t" in line and any(" " in cell and not _GROUPED.fullmatch(cell) for cell in cells[:3]):
        return line.split()
    return cells


def is_interval_header(cells: list[str]) -> bool:
    """As in "chrom start end"."""
    return len(cells) >= 3 and "start" in cells[1].lower() and any(word in cells[2].lower() for word in ("end", "stop"))


def parse_position(path: Path, line: int, text: str) -> int:
    """A coordinate such as 100000, 1e+05 or 100,000."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return int(text)
    if (short := re.fullmatch(r"\d\.(\d+)E\+(\d{1,2})", text)) and len(short[1]) < int(short[2]):
        raise InputError(
            path, f"{text} looks rounded by a spreadsheet", "Format the column as whole numbers and save again", line
        )
    plain = text.replace(",", "").replace(" ", "") if _GROUPED.fullmatch(text) else text
    # 12.000 is twelve to some and twelve thousand to others.
    readable = _NUMBER.fullmatch(plain) and not re.fullmatch(r"\d{1,3}\.\d{3}", plain)
    if not readable or not float(plain).is_integer() or float(plain) > MAX_POSITION:
        raise InputError(path, f"{text!r} is not a position", f"Use a whole number from 0 to {MAX_POSITION}", line)
    return int(float(plain))


def is_total(name: str) -> bool:
    """A spreadsheet's last row, which would pass for a chromosome."""
    return name.lower().rstrip(":").strip() in _TOTALS


def refuse_total(path: Path, line: int | None, name: str) -> None:
    if is_total(name):
        raise InputError(path, f"{name!r} is a spreadsheet's sum, not a chromosome", "Remove the row", line)


def parse_interval(path: Path, line: int, cells: list[str]) -> tuple[str, int, int]:
    """The contig, start and end in the first three cells."""
    if len(cells) < 3 or not cells[0]:
        raise InputError(path, "a chromosome, a start and an end are needed", "Complete or remove the line", line)
    if not cells[0].isprintable():
        raise InputError(path, f"the chromosome {cells[0]!r} holds an invisible character", "Remove it", line)
    refuse_total(path, line, cells[0])
    start, end = parse_position(path, line, cells[1]), parse_position(path, line, cells[2])
    if end <= start:
        raise InputError(path, f"the end, {end}, is not after the start", "Correct or remove the line", line)
    return cells[0], start, end


def read_regions(path: Path) -> dict[str, list[Span]]:
    """A BED file's intervals by contig, sorted and merged."""
    spans = defaultdict(list)
    for line, cells in titled_rows(path):
        name, start, end = parse_interval(path, line, cells)
        spans[name].append((start, end))
    return {name: merge(found) for name, found in spans.items()}


class NamedInterval(NamedTuple):
    contig: str
    start: int
    end: int
    name: str


def read_named_intervals(path: Path) -> list[NamedInterval]:
    """A BED file's rows as they stand. One without a name is named by its place, and a repeated name is numbered."""
    rows = [(parse_interval(path, line, cells), "".join(cells[3:4])) for line, cells in titled_rows(path)]
    if not rows:
        raise InputError(
            path, "holds no intervals", "Give a BED file with a chromosome, a start and an end in each row"
        )
    found, taken, seen = [], {name for _, name in rows}, Counter[str]()
    for (contig, start, end), given in rows:
        name = stem = given if given.strip(".+-") else f"{contig}:{start}-{end}"
        seen[stem] += 1
        while seen[stem] > 1 and (name := f"{stem}.{seen[stem]}") in taken:
            seen[stem] += 1
        found.append(NamedInterval(contig, start, end, name))
    return found
