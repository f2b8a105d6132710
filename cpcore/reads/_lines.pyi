from collections.abc import Callable

from cpcore.reads._buckets import Buckets

LAYOUTS: tuple[str, ...]
FAULTS: tuple[str, ...]

def lines_by_barcode(block: bytes, owners: dict[bytes, list[int]], outputs: int) -> list[bytes]: ...

class LineParser:
    strand_is_optional: bool
    most_count: int
    contigs: dict[bytes, int]
    records: int
    unpaired: int
    def __init__(
        self,
        buckets: Buckets,
        layout: str,
        columns: int,
        strand_column: int,
        slow_position: Callable[[str], int],
        most_contigs: int,
    ) -> None: ...
    def parse(self, block: bytes) -> tuple[int, str, str] | None: ...
