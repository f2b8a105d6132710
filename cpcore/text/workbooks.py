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


def worksheets(path: Path) -> list[list[Row]]:
    """The visible ones' rows that have values, by their numbers in Excel. A merged cell's value fills its range."""
    with import_lock:
        from openpyxl import load_workbook

    # It warns of styles and extensions that it passes over.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            values, formulas = (load_workbook(file, read_only=True, data_only=each) for each in (True, False))
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [_rows(path, sheet, formulas[sheet.title]) for sheet in visible]
        except InputError:
            raise
        except Exception:
            raise InputError(path, "is not a whole Excel workbook (.xlsx)", "Save it again, as .xlsx or CSV") from None


def _rows(path: Path, sheet: Any, formulas: Any) -> list[Row]:
    with_formulas = {(cell.row, cell.column) for cell in _cells(formulas) if cell.data_type == "f"}
    texts = {(cell.row, cell.column): _text(cell, (cell.row, cell.column) in with_formulas) for cell in _cells(sheet)}
    table: dict[int, dict[int, str]] = {}
    for (row, column), text in texts.items():
        if text:
            table.setdefault(row, {})[column] = text
    width = max(map(max, table.values()), default=0)
    if len(table) * width > _MOST_CELLS:
        raise InputError(path, f"its sheet {sheet.title!r} is too large for a list of samples", "Save it as CSV")
    for left, top, right, bottom in _merged_ranges(sheet):
        if text := texts.get((top, left), ""):
            for row in (each for each in table if top <= each <= bottom):
                table[row] |= dict.fromkeys(range(left, min(right, width) + 1), text)
    return [(row, [own.get(column, "") for column in range(1, max(own) + 1)]) for row, own in sorted(table.items())]


def _cells(sheet: Any) -> Iterator[Any]:
    """Those that the file has. The size that it states takes in every formatted cell."""
    sheet.reset_dimensions()
    return (cell for row in sheet.iter_rows() for cell in row if hasattr(cell, "row"))


def _merged_ranges(sheet: Any) -> Iterator[Any]:
    """openpyxl gives them only with an object for each of their cells."""
    with import_lock:
        from openpyxl.utils import range_boundaries
        from openpyxl.xml.functions import iterparse

    with sheet._get_source() as source:
        for _, element in iterparse(source):
            if element.tag.endswith("}mergeCell"):
                left, top, right, bottom = range_boundaries(element.get("ref"))
                yield left or 1, top or 1, right or _MOST_CELLS, bottom or _MOST_CELLS
            element.clear()


def _text(cell: Any, has_formula: bool) -> str:
    value = cell.value
    if value is None:
        is_lost = has_formula and cell.data_type == "n"
        return UnreadableCell("holds a formula that was never calculated") if is_lost else ""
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
