"""Sets of intervals: blacklists, and regions to call in."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from cpcore.formats._errors import InputError
from cpcore.formats._text import interval_rows, parse_position

Span = tuple[int, int]


def parse_interval(path: Path, line: int, cells: list[str]) -> tuple[str, int, int]:
    if len(cells) < 3 or not cells[0]:
        raise InputError(path, "a chromosome, a start and an end are needed", "Complete or remove the line", line)
    if not cells[0].isprintable():
        raise InputError(path, f"the chromosome {cells[0]!r} holds an invisible character", "Remove it", line)
    start, end = parse_position(path, line, cells[1]), parse_position(path, line, cells[2])
    if end <= start:
        raise InputError(path, f"the end, {end}, is not after the start", "Correct or remove the line", line)
    return cells[0], start, end


def read_regions(path: Path) -> dict[str, list[Span]]:
    """A BED file's intervals by contig, sorted and merged."""
    spans = defaultdict(list)
    for line, cells in interval_rows(path):
        name, start, end = parse_interval(path, line, cells)
        spans[name].append((start, end))
    return {name: merge(found) for name, found in spans.items()}


def merge(spans: Iterable[Span], within: int = 0) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + within:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def subtract(spans: list[Span], removed: list[Span]) -> list[Span]:
    """Both lists are sorted and merged."""
    left, index = [], 0
    for start, end in spans:
        while index < len(removed) and removed[index][0] < end:
            low, high = removed[index]
            if low > start:
                left.append((start, low))
            start = max(start, high)
            if high > end:
                break
            index += 1
        if start < end:
            left.append((start, end))
    return left
