"""Excel workbooks as rows of text."""

import datetime
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpcore.base.errors import InputError
from cpcore.base.importing import import_lock
from cpcore.text.cells import Row
from cpcore.text.decoding import opened

_MOST_CELLS = 2_000_000


class UnreadableCell(str):
    """A cell whose text is lost. It holds the cause, for whoever needs that cell."""


def is_workbook(path: Path) -> bool:
    with opened(path) as file:
        return file.read(4) == b"PK\x03\x04"


def worksheets(path: Path) -> Iterator[list[Row]]:
    """The visible ones' rows, by their numbers in Excel. A merged cell's value stands in each of its cells."""
    values, formulas = (_loaded(path, data_only) for data_only in (True, False))
    for sheet in (each for each in values.worksheets if each.sheet_state == "visible"):
        if sheet.max_row * sheet.max_column > _MOST_CELLS:
            raise InputError(path, f"its sheet {sheet.title!r} is too large for a list of samples", "Save it as CSV")
        table = [[_text(cell, formulas[sheet.title]) for cell in row] for row in sheet.iter_rows(min_row=1, min_col=1)]
        for merged in sheet.merged_cells.ranges:
            for row, column in merged.cells:
                table[row - 1][column - 1] = table[merged.min_row - 1][merged.min_col - 1]
        for cells in table:
            while cells and not cells[-1]:
                cells.pop()
        yield list(enumerate(table, 1))


def _loaded(path: Path, data_only: bool) -> Any:
    with import_lock:
        from openpyxl import load_workbook

    # It warns of styles and extensions that it passes over.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            return load_workbook(file, data_only=data_only)
        except Exception:
            raise InputError(path, "is not a whole Excel workbook (.xlsx)", "Save it again, as .xlsx or CSV") from None


def _text(cell: Any, formulas: Any) -> str:
    value = cell.value
    if value is None:
        is_formula = formulas[cell.coordinate].data_type == "f" and cell.data_type == "n"
        return UnreadableCell("holds a formula that was never calculated") if is_formula else ""
    if cell.data_type == "e":
        return UnreadableCell(f"holds the error {value}")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return UnreadableCell("was turned into a date or a time by Excel")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        digits = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0
        return f"{value:.15g}".zfill(digits)
    return str(value).replace("\xa0", " ").strip().strip("\ufeff\u200b")
