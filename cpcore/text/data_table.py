"""Tables of measurements, as people and spreadsheets save them."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError, listing, suggestion
from cpcore.text.cells import separator_of, split
from cpcore.text.decoding import check_end_marker, decode_block, text_blocks

MISSING = frozenset(["", "na", "nan", "n/a", "#n/a", "null", "."])
_NUMBER = re.compile(r"[-+\u2212]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_PERHAPS_THOUSANDS = re.compile(r"[-+\u2212]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class DataTable:
    """A table's cells as text, by column, and the line that each row came from."""

    path: Path
    names: list[str]
    columns: list[Sequence[str]]
    lines: list[int]
    separator: str

    def find(self, wanted: str) -> int:
        """A column by its name, in any letter case, or by its number from 1."""
        for names, name in ((self.names, wanted), ([each.lower() for each in self.names], wanted.lower())):
            if len(found := [index for index, each in enumerate(names) if each == name]) > 1:
                raise InputError(self.path, f"has several columns named {wanted!r}", "Rename one, or give its number")
            if found:
                return found[0]
        if wanted.isascii() and wanted.isdigit() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        cure = f"{suggestion(wanted, self.names)} one of {listing(self.names, 20)}"
        raise InputError(self.path, f"has no column {wanted!r}", cure)

    def is_numeric(self, column: int) -> bool:
        """By the majority, so that one mistyped cell is an error rather than a lost column."""
        present = [cell for cell in self.columns[column][:2000] if cell.lower() not in MISSING]
        return 2 * sum(bool(re.match(r"[-+\u2212]?[.,]?\d", cell)) for cell in present) > len(present)

    def numbers(self, column: int) -> Floats:
        """NaN where a value is missing."""
        cells, values = self.columns[column], np.full(len(self.lines), np.nan)
        with_comma = [row for row, cell in enumerate(cells) if "," in cell]
        if with_comma and self.separator != ";":
            ambiguous = all(_PERHAPS_THOUSANDS.fullmatch(cells[row]) for row in with_comma)
            if ambiguous or any("." in cell and cell != "." for cell in cells):
                self._refuse(column, with_comma[0], "may hold a decimal comma or a thousands separator")
        for row, cell in enumerate(cells):
            if _NUMBER.fullmatch(cell):
                values[row] = number = float(cell.replace(",", ".").replace("\u2212", "-"))
                if not math.fabs(number) <= 1e100:
                    self._refuse(column, row, "is too large")
                if with_comma and "." in cell:
                    self._refuse(column, row, "has a point where other rows have a decimal comma")
            elif cell.lower() not in MISSING:
                self._refuse(column, row, "is not a number")
        return values

    def _refuse(self, column: int, row: int, why: str) -> None:
        cause = f"{self.columns[column][row]!r} in the column {self.names[column]} {why}"
        raise InputError(self.path, cause, "Write plain numbers such as 1234.5, and NA for none", self.lines[row])


def read_data_table(path: Path) -> DataTable:
    """A header is optional. A title above it, empty rows, and lines starting with # are passed over."""
    check_end_marker(path)
    numbered = [
        (number, line)
        for first, block in text_blocks(path)
        for number, line in enumerate(decode_block(path, first, block).split("\n"), first)
        if line.strip(' \t,;"\x1a') and not line.startswith("sep=")
    ]
    remarks = [pair for pair in numbered if pair[1].startswith("#") and not pair[1].upper().startswith("#N/A")]
    lines = sorted(set(numbered) - set(remarks)) if remarks else numbered
    separator = _separator([line for _, line in lines[:50]] or [""])
    rows = [(number, cells) for number, line in lines if (cells := split(path, number, line, separator))]
    if not rows:
        raise InputError(path, "holds no data", "Check the step that made it")
    width = max(len(cells) for _, cells in rows[:50])
    while len(rows) > 2 and len(rows[0][1]) == 1 and _is_text(rows[0][1][0]) and (width > 1 or _is_text(rows[1][1][0])):
        rows = rows[1:]
    if _is_header([cells for _, cells in rows[:50]]):
        names, rows = rows[0][1], rows[1:]
    else:
        # As in "#chrom pos value".
        above = [split(path, number, line[1:], separator) for number, line in remarks if number < rows[0][0]]
        names = above[-1] if above and len(above[-1]) == width else [str(number + 1) for number in range(width)]
    for number, cells in rows:
        if len(cells) > len(names) or (separator == " " and len(cells) < len(names)):
            cure = "Give every row as many cells as the header, with NA for none and quotes around any separator"
            raise InputError(path, f"the row has {len(cells)} cells, not {len(names)}", cure, number)
        cells += [""] * (len(names) - len(cells))
    if not rows:
        raise InputError(path, "has a header but no rows", "Check the step that made it")
    columns: list[Sequence[str]] = list(zip(*(cells for _, cells in rows), strict=True))
    return DataTable(path, names, columns, [number for number, _ in rows], separator)


def _separator(lines: list[str]) -> str:
    # One column of decimal commas under a header without any.
    if len(lines) > 1 and "," not in lines[0] and all(_NUMBER.fullmatch(line.strip()) for line in lines[1:]):
        return "\t"
    return Counter(map(separator_of, lines)).most_common(1)[0][0]


def _is_text(cell: str) -> bool:
    return not _NUMBER.fullmatch(cell) and cell.lower() not in MISSING


def _is_header(rows: list[list[str]]) -> bool:
    """The first row is, if it has text above numbers or, in a table without numbers, words that never recur."""
    below = [[row[column] for row in rows[1:] if column < len(row)] for column in range(len(rows[0]))]
    numeric = [2 * sum(map(_is_text, cells)) < len(cells) for cells in below]
    if any(numeric):
        return any(_is_text(cell) and is_numeric for cell, is_numeric in zip(rows[0], numeric, strict=True))
    return all(_is_text(cell) and cell not in cells for cell, cells in zip(rows[0], below, strict=True))
