"""A contig's coverage as parts in order, so that it is never held whole. Between the parts it is zero."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from cpcore.genome.runs import Runs


def summed(streams: Sequence[Iterable[Runs]]) -> Iterator[Runs]:
    if len(streams) == 1:
        yield from streams[0]
        return
    rests = [filter(len, stream) for stream in streams]
    heads = [next(rest, None) for rest in rests]
    while live := [head for head in heads if head]:
        end = min(head.end for head in live)
        yield Runs.sum([part for head in live if len(part := head.clip(head.start, end))])
        for number, head in enumerate(heads):
            if head:
                heads[number] = head.clip(end, head.end) or next(rests[number], None)


def _joined(first: Runs, second: Runs) -> Runs:
    gap = [0.0] if first.end < second.start else []
    edges = np.concatenate([first.edges, second.edges[1 - len(gap) :]])
    values = np.concatenate([first.values, gap, second.values])
    joints = np.arange(len(first), len(first) + len(gap) + 1)
    needless = joints[values[joints] == values[joints - 1]]
    return Runs(np.delete(edges, needless), np.delete(values, needless)) if len(needless) else Runs(edges, values)


def in_blocks(stream: Iterable[Runs], size: int) -> Iterator[Runs]:
    """Touching parts of `size` runs but for the last, with no zeros at either end of the whole."""
    held = Runs.empty()
    for part in filter(len, stream):
        if len(held) and len(part) > 2 * size:
            # Joining copies, so only the start of the part is joined.
            head = _joined(held, part.rows(0, size + 1))
            whole = (len(head) - 1) // size * size
            yield from (head.rows(first, first + size) for first in range(0, whole, size))
            held = part.rows(size + 1 - (len(head) - whole), len(part))
        else:
            held = _joined(held, part) if len(held) else part.rows(int(part.values[0] == 0), len(part))
        # The last run may go on in the next part, or turn out to be a zero at the end.
        whole = max(len(held) - 1, 0) // size * size
        yield from (held.rows(first, first + size) for first in range(0, whole, size))
        held = held.rows(whole, len(held))
    if len(held) and (last := held.rows(0, len(held) - int(held.values[-1] == 0))):
        yield last
