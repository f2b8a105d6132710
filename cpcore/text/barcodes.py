"""Lists of cells' barcodes."""

from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.text.cells import data_lines, separator_of, split

_TITLES = ("x", "barcode", "barcodes", "cell", "cells", "cell_id")


def read_barcodes(path: Path) -> list[str]:
    """One on each line, or as R writes a vector: under a title, and perhaps after a row number."""
    barcodes: list[str] = []
    for number, line in data_lines(path):
        cells = split(path, number, line, separator_of(line))
        if len(cells) == 2 and (not cells[0] or cells[0].isdecimal()):
            cells = cells[1:]
        if len(cells) != 1:
            cure = "Give each sample a file of its own, with one barcode on each line"
            raise InputError(path, f"the line has {len(cells)} cells", cure, number)
        if barcodes or cells[0].lower() not in _TITLES:
            barcodes.append(cells[0])
    if not barcodes:
        raise InputError(path, "holds no barcodes", "Write one on each line")
    return list(dict.fromkeys(barcodes))
