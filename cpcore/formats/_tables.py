"""Tables that people open in spreadsheets."""

import math
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

from cpcore.formats._atomic import write_text


def cell(value: object) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "NA"
    if not isinstance(value, str):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    text = f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return '"' + text.replace('"', '""') + '"' if any(letter in text for letter in '"\t\r\n') else text


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_text(path, ("\t".join(map(cell, row)) + "\n" for row in chain([header], rows)))
