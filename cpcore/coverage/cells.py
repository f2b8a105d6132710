"""One fragment file of many cells, dealt out among samples in a single pass."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from isal import igzip

from cpcore.base.atomic import replacing
from cpcore.base.errors import InputError
from cpcore.coverage.sniffing import sniff
from cpcore.reads.interval_text import lines_of_cells, parse_text
from cpcore.reads.text_layout import TextLayout
from cpcore.text.barcodes import read_barcodes


def layout_with_cells(path: Path) -> TextLayout:
    layout = sniff(path)
    if not isinstance(layout, TextLayout) or layout.kind not in ("fragments", "reads"):
        cure = "Give a fragment file with the cell in its fourth column, or no barcodes"
        raise InputError(path, "has no cells to choose from", cure)
    return layout


def split_by_cells(path: Path, parts: Mapping[Path, Sequence[Path]]) -> None:
    """`parts` has each file to write, with its lists of barcodes."""
    owners: dict[bytes, list[int]] = {}
    for number, lists in enumerate(parts.values()):
        for barcode in {barcode for listed in lists for barcode in read_barcodes(listed)}:
            owners.setdefault(barcode.encode(), []).append(number)
    with ExitStack() as stack:
        scratches = [stack.enter_context(replacing(part)) for part in parts]
        for pieces in lines_of_cells(path, layout_with_cells(path), owners, len(parts)):
            for scratch, piece in zip(scratches, pieces, strict=True):
                # A file may be of several gzip members, so none has to stay open.
                with scratch.open("ab") as file:
                    file.write(igzip.compress(piece, 1) if piece else b"")
        for scratch, lists in zip(scratches, parts.values(), strict=True):
            if not scratch.stat().st_size:
                raise InputError(lists[0], f"names no cell of {path.name}", "Spell them as its fourth column does")


def locate_fault(path: Path) -> None:
    """After a part was refused: raises the error of the whole file, which has the user's line numbers."""
    parse_text(path, layout_with_cells(path))
