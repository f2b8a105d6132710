"""Tables that people open in spreadsheets."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from cpcore.base.atomic import write_text

_NEEDS_QUOTES = re.compile(r'["\t\r\n]')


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


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Tab-separated, with every value as `cell` writes it."""
    write_text(path, ("\t".join(map(cell, row)) + "\n" for row in chain([header], rows)))
