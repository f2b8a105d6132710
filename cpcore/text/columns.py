"""Long tab-separated files, written from whole columns."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Ints
from cpcore.base.atomic import replacing
from cpcore.text._pieces import joined_pieces
from cpcore.text.tables import cell

_ROWS_AT_ONCE = 20_000


class NumberedTexts(NamedTuple):
    """A column in which each number stands for its text."""

    numbers: NDArray[Any]
    texts: Sequence[str]

    @classmethod
    def of(cls, column: NDArray[Any] | Sequence[str]) -> "NumberedTexts":
        known: dict[str, int] = {}
        texts = column.tolist() if isinstance(column, np.ndarray) else column
        numbers = [known.setdefault(text, len(known)) for text in texts]
        return cls(np.array(numbers, dtype=np.int64), list(known))


# A text stands in every row. The pieces of a list are one cell.
Piece = str | NDArray[Any] | NumberedTexts
Column = Piece | list[Piece]
_Prepared = tuple[NDArray[Any] | None, int | tuple[bytes, Ints] | None]


def _in_a_row(texts: Sequence[str]) -> tuple[bytes, Ints]:
    encoded = [text.encode() for text in texts]
    return b"".join(encoded), np.cumsum([0, *map(len, encoded)])


def _prepared(piece: Piece, digits: int) -> _Prepared:
    if isinstance(piece, str):
        return None, _in_a_row([piece])
    if isinstance(piece, NumberedTexts):
        return piece.numbers, _in_a_row(piece.texts)
    return piece, digits if piece.dtype.kind == "f" else None


def write_columns(path: Path, columns: Sequence[Column], header: str = "", digits: int = 6) -> None:
    """For other programs: texts stand as they are."""
    pieces: list[Piece] = []
    for column in columns:
        pieces += [*column, "\t"] if isinstance(column, list) else [column, "\t"]
    prepared = [_prepared(piece, digits) for piece in (*pieces[:-1], "\n")]
    rows = max(len(values) for values, _ in prepared if values is not None)
    with replacing(path) as scratch, scratch.open("wb") as file:
        file.write(header.encode())
        for first in range(0, rows, _ROWS_AT_ONCE):
            last = min(first + _ROWS_AT_ONCE, rows)
            batch = [(None if values is None else values[first:last], form) for values, form in prepared]
            file.write(joined_pieces(batch, last - first))


def write_column_table(path: Path, header: Sequence[str], columns: Sequence[Column]) -> None:
    """As `write_table`. A cell of several pieces must not hold the user's text."""
    safe = [
        column._replace(texts=list(map(cell, column.texts))) if isinstance(column, NumberedTexts) else column
        for column in columns
    ]
    write_columns(path, safe, "\t".join(map(cell, header)) + "\n", digits=10)


def counted_names(prefix: str, count: int) -> Column:
    return [prefix, np.arange(1, count + 1)]
