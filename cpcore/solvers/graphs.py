"""Problems as graphs. Before each datum, a model follows one edge into the state that the datum lies in."""

from collections import defaultdict
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Move(IntEnum):
    """What the mean does. A change up or down may also leave it as it is."""

    DOWN = -1
    ANY = 0
    UP = 1
    STAY = 2  # no change


class Edge(NamedTuple):
    source: int
    target: int
    move: Move
    is_charged: bool = False


Graph = tuple[Edge, ...]

# Of the first change, the second, and so on in turn.
DIRECTIONS = {"updown": (Move.UP, Move.DOWN), "none": (Move.ANY, Move.ANY), "isotonic": (Move.UP, Move.UP)}


def _staying(states: int) -> Graph:
    return tuple(Edge(state, state, Move.STAY) for state in range(states))


# The penalised forms.
LOOPS = {
    "updown": (*_staying(2), Edge(0, 1, Move.UP, True), Edge(1, 0, Move.DOWN)),
    "none": (*_staying(1), Edge(0, 0, Move.ANY, True)),
    "isotonic": (*_staying(1), Edge(0, 0, Move.UP, True)),
}


def chain(constraint: str, segments: int) -> Graph:
    """The K-path: state k holds the models with k changes."""
    changes = (Edge(k, k + 1, DIRECTIONS[constraint][k % 2]) for k in range(segments - 1))
    return (*_staying(segments), *changes)


def state_count(graph: Graph) -> int:
    return 1 + max(max(edge.source, edge.target) for edge in graph)


@lru_cache(maxsize=64)
def leaps(graph: Graph) -> list[tuple[int, int, int]]:
    """Target, source and the fewest charges of the ways between states that make two or more changes; sorted."""
    changes = defaultdict(list)
    for edge in graph:
        if edge.move != Move.STAY:
            changes[edge.source].append(edge)
    fewest: dict[tuple[int, int], int] = {}
    pending = [(edge.target, edge.source, int(edge.is_charged)) for own in changes.values() for edge in own]
    while pending:
        state, source, charges = pending.pop()
        for edge in changes.get(state, ()):
            total = charges + edge.is_charged
            if total < fewest.get((edge.target, source), total + 1):
                fewest[edge.target, source] = total
                pending.append((edge.target, source, total))
    return sorted((*ends, charges) for ends, charges in fewest.items())
