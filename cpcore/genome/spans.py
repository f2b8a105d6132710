"""Sets of intervals on a contig."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cpcore.base.arrays import Bools, Ints

MAX_POSITION = 2**31 - 1

Span = tuple[int, int]
Spans = Mapping[str, list[Span]]
# For each contig, sorted starts and ends as two rows.
PeakSet = dict[str, Ints]


def as_rows(spans: Sequence[Span]) -> Ints:
    """Starts and ends as two rows."""
    return np.array(spans, dtype=np.int64).reshape(-1, 2).T


def as_spans(rows: Ints) -> list[Span]:
    return list(zip(*rows.tolist(), strict=True))


def overlaps(peaks: Ints | None, spans: Ints) -> Bools:
    """For each span, whether any of the peaks overlaps it."""
    if peaks is None:
        return np.zeros(spans.shape[1], dtype=bool)
    return np.searchsorted(peaks[0], spans[1]) > np.searchsorted(peaks[1], spans[0], side="right")


def merge(spans: Iterable[Span], within: int = 0) -> list[Span]:
    """Sorted, and joined where they overlap or lie at most `within` apart."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1] + within:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def merged_rows(spans: Ints) -> Ints:
    """As `merge`, for rows of start and end."""
    starts, ends = np.sort(spans, axis=1)
    is_apart = starts[1:] > ends[:-1]
    return np.array([starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]]) if len(starts) else spans


def spread_out(spans: Ints) -> Ints:
    """Every whole number of each span in turn."""
    sizes = spans[1] - spans[0]
    return np.arange(sizes.sum()) + np.repeat(spans[0] - (np.cumsum(sizes) - sizes), sizes)


def parts_within(spans: Ints, allowed: Ints) -> tuple[Ints, Ints]:
    """The parts of the spans that lie in the sorted `allowed`, and the span that each comes from."""
    firsts = np.searchsorted(allowed[1], spans[0], side="right")
    lasts = np.maximum(np.searchsorted(allowed[0], spans[1]), firsts)
    owners = np.repeat(np.arange(spans.shape[1]), lasts - firsts)
    return allowed[:, spread_out(np.array([firsts, lasts]))].clip(*spans[:, owners]), owners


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
