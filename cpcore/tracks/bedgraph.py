"""Reading bedGraph."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from cpcore.base.errors import InputError
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION
from cpcore.reads.interval_text import parse_text, plain_blocks
from cpcore.reads.raw import FRAGMENTS, READS
from cpcore.reads.text_layout import TextLayout
from cpcore.tracks.counts import Contig


def bedgraph_contigs(
    path: Path, layout: TextLayout, progress: Callable[[int], None] | None = None, head_only: bool = False
) -> Iterator[Contig]:
    text = parse_text(path, layout, progress, head_only)
    for index, name in enumerate(text.names):
        spans = text.buckets.take(index, FRAGMENTS)
        values = text.buckets.take(index, READS).view(np.float64)
        order = np.argsort(spans, kind="stable")
        starts = (spans[order] >> 32).view(np.int64)
        ends = (spans[order] & MAX_POSITION).view(np.int64)
        if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
            first, second = sorted(_lines_of(path, layout, name, order[clash[0] : clash[0] + 2].tolist()))
            cure = "Merge the intervals; if they are reads, keep the strand column or only the first three"
            raise InputError(path, f"the interval overlaps the one on line {first}", cure, second)
        yield name, None, Runs.from_intervals(starts, ends, values[order])


def _lines_of(path: Path, layout: TextLayout, name: str, ranks: list[int]) -> Iterator[int]:
    """The line numbers of a contig's intervals of the given ranks; only needed for an error."""
    rank, key = 0, name.encode()
    for first, block in plain_blocks(path, layout, 1 << 18):
        for number, line in enumerate(block.split(b"\n"), first):
            if line.replace(b"\t", b" ").lstrip(b" ").partition(b" ")[0] == key:
                if rank in ranks:
                    yield number
                if rank == max(ranks):
                    return
                rank += 1
