from typing import Any

from numpy.typing import NDArray

from cpcore.base.arrays import Ints

def joined_pieces(pieces: list[tuple[NDArray[Any] | None, int | tuple[bytes, Ints] | None]], rows: int) -> bytes: ...
