"""Finding the table in a sheet's file, and telling whose columns it has."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from cpcore.base.errors import InputError, Note, listing
from cpcore.text.cells import Row, separator_of, split
from cpcore.text.decoding import read_western_text
from cpcore.text.workbooks import UnreadableCell, is_workbook, worksheets

OWN, DIFFBIND, NF_CORE = "cpcore", "DiffBind", "nf-core"
# nf-core's own sheets name reads under the last of these.
FILE_COLUMNS = ("bam", "cram", "alignment", "file", "fastq_1")


@dataclass(frozen=True)
class SheetRow:
    """One row, by column."""

    path: Path
    number: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        cell = self.cells.get(column, "")
        if isinstance(cell, UnreadableCell):
            raise InputError(self.path, f"the {column} {cell}", "Format the cell as text, and type it in", self.number)
        return cell


@dataclass(frozen=True)
class SheetTable:
    dialect: str
    header_line: int
    header: list[str]  # in lower case
    rows: list[Row]
    notes: list[Note]

    def by_column(self, path: Path) -> list[SheetRow]:
        """Without the rows that are longer than the header."""
        fitting = ((number, cells) for number, cells in self.rows if len(cells) <= len(self.header))
        return [
            SheetRow(path, number, dict(zip_longest(self.header, cells, fillvalue=""))) for number, cells in fitting
        ]


def _dialect(header: list[str]) -> str | None:
    columns = set(header)
    if {"sample", "path"} <= columns:
        return OWN
    if {"sampleid", "bamreads"} <= columns:
        return DIFFBIND
    return NF_CORE if columns & {"sample", "group"} and columns.intersection(FILE_COLUMNS) else None


def _in_workbook(path: Path) -> Iterator[SheetTable]:
    for rows in worksheets(path):
        for number, cells in rows:
            header = [cell.lower().lstrip("# ") for cell in cells]
            if dialect := _dialect(header):
                below = [(at, own) for at, own in rows if at > number and not own[0].startswith("#")]
                # A remark beside the table is in no column.
                inside = [(at, own[: len(header)]) for at, own in below if any(own[: len(header)])]
                yield SheetTable(dialect, number, header, inside, [])
                break


def _in_text(path: Path) -> Iterator[SheetTable]:
    text, is_windows = read_western_text(path)
    lines = list(enumerate(text.split("\n"), 1))
    notes = []
    if is_windows:
        words = list(dict.fromkeys(re.findall(r"\w*[^\0-\x7f]\w*", text)))
        said = f"{path.name} is not UTF-8, and was read as Windows-1252: {listing(words, 4)}."
        notes.append(Note(said, "If that is not how you spelled it, save the sheet as CSV UTF-8 or .xlsx."))
    # A title may stand above the header.
    for number, line in lines:
        separator = separator_of(line)
        header = [cell.lower() for cell in split(path, number, line.lstrip("# "), separator)]
        if dialect := _dialect(header):
            rows = [(at, split(path, at, own, separator)) for at, own in lines[number:] if not own.startswith("#")]
            yield SheetTable(dialect, number, header, [row for row in rows if row[1]], notes)
            return


def find_table(path: Path) -> SheetTable:
    tables = list(_in_workbook(path) if is_workbook(path) else _in_text(path))
    if not tables:
        cure = "Add that line above the samples, or use DiffBind's SampleID and bamReads"
        raise InputError(path, "has no header with the columns sample and path", cure, 1)
    if len(tables) > 1:
        raise InputError(path, f"has {len(tables)} worksheets of samples", "Hide or remove all but one")
    return tables[0]
