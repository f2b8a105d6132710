"""Problems as graphs. Before each datum, a model follows one edge into the state that the datum lies in."""

from enum import IntEnum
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
