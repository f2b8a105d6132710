"""Lines of text as cells: remarks, separators and quotes."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.text.decoding import check_end_marker, decode_block, decode_western, text_blocks

Row = tuple[int, list[str]]


def is_remark(line: str) -> bool:
    """Blank lines, empty spreadsheet rows, comments, and the header lines of genome browsers."""
    if line[:1].isalnum() and not line.startswith(("track", "browser", "sep=")):
        return False
    text = line.lstrip(' \t,;"\xa0\ufeff\x1a')
    if not text.strip() or text.startswith(("#", "sep=")):
        return True
    return bool(re.match(r"(track|browser)\b(?!\W+\d)(\s|$)", text))


def separator_of(line: str) -> str:
    """Tab, semicolon, comma or space, whichever splits the line's first fields."""
    bare = re.sub(r'"[^"]*"', "x", line).strip(" ")
    if "\t" in bare.rstrip():
        return "\t"
    if re.match(r"[^\s,;]+ +\d[\d,.e+]* +\d", bare):
        return " "
    return ";" if ";" in bare else "," if "," in bare else " "


def split(path: Path, number: int, line: str, separator: str) -> list[str]:
    """Trimmed cells, without the empty ones at the end."""
    line = line.replace("\xa0", " ")
    try:
        quoted = '"' in line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=False)) if quoted else []
    except csv.Error as error:
        raise InputError(path, f"the quotes do not make sense ({error})", "Remove or pair them", number) from None
    if not quoted:
        cells = line.split(None if separator == " " else separator)
    cells = [cell.strip().strip("\ufeff\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def data_lines(path: Path, guesses_accents: bool = False) -> Iterator[tuple[int, str]]:
    """Each line that is no remark, with its number. Accents may be guessed where nothing is matched by them."""
    check_end_marker(path)
    for first, block in text_blocks(path):
        text = decode_western(block) if guesses_accents else decode_block(path, first, block)
        for number, line in enumerate(text.split("\n")[:-1], first):
            if not is_remark(line):
                yield number, line
