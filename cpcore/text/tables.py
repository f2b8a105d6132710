"""Tables that people open in spreadsheets."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

from cpcore.base.atomic import write_text

_NEEDS_QUOTES = re.compile(r'["\t\r\n]')
_NEEDS_CARE = re.compile(r'["\t\r\n]|\0\s*[-=+@]')
_ROWS_AT_ONCE = 2000


def cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float):
        return "NA" if math.isnan(value) else f"{value:.10g}"
    if not isinstance(value, str):
        return "NA" if value is None else str(value)
    text = f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _cells(column: Sequence[object]) -> Iterable[str]:
    """As `cell` gives them. Most columns hold one kind of value, none of which needs care."""
    kinds = set(map(type, column))
    values: Sequence[Any] = column
    if kinds == {int}:
        return map(str, values)
    if kinds == {float} and not math.isnan(sum(values)):
        return map("{:.10g}".format, values)
    if kinds == {str} and not _NEEDS_CARE.search("\0" + "\0".join(values)):
        return values
    return map(cell, values)


def _lines(rows: Iterable[Sequence[object]]) -> Iterator[str]:
    rows = iter(rows)
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        columns = map(_cells, zip(*batch, strict=True))
        yield "\n".join(map("\t".join, zip(*columns, strict=True))) + "\n"


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Tab-separated, with every value as `cell` writes it."""
    write_text(path, chain(_lines([header]), _lines(rows)))
