"""The automaton's readings as an engine's states, and its moves as graphs. A few dozen of those serve all labels."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from cpcore.solvers.graphs import LOOPS, Edge, Graph, Move
from cpcore.solvers.labelled.automaton import Phase, Reading, carried_over, phases, successors

# Five phases, and two open demands that are met or not.
MOST_STATES = 20
# The states of the plain up-down graph.
_UP_DOWN = Phase.LOW, Phase.TOP

# Readings, each with the state that holds its models.
Numbered = tuple[tuple[Reading, int], ...]


class Passage(NamedTuple):
    """The way through one stretch."""

    first_step: Graph
    later_steps: Graph
    states: Numbered


def carried(states: Numbered, due: frozenset[str]) -> Numbered:
    readings = ((carried_over(reading, due), number) for reading, number in states)
    return tuple((reading, number) for reading, number in readings if reading)


@dataclass(frozen=True)
class Grammar:
    """Which changes a model may make, and how they are read."""

    constraint: str
    tops_only: bool

    @property
    def _phases(self) -> tuple[Phase, ...]:
        return _UP_DOWN if self.constraint == "updown" else phases(self.tops_only)

    def _plain_state(self, phase: Phase) -> int:
        return _UP_DOWN.index(phase) if self.constraint == "updown" else 0

    def entries(self, is_first_step: bool) -> Numbered:
        """What the plain graph's states may stand for."""
        possible = (Phase.LOW,) if is_first_step else self._phases
        return tuple((Reading(phase), self._plain_state(phase)) for phase in possible)

    def way_out(self, states: Numbered) -> Graph:
        """One step, back into the plain graph."""
        return tuple(
            edge._replace(source=number)
            for reading, number in states
            for edge in LOOPS[self.constraint]
            if edge.source == self._plain_state(reading.phase)
        )

    def moves(self, reading: Reading, kinds: frozenset[str]) -> Iterator[tuple[Reading, Move]]:
        changes = [Move.UP, Move.DOWN]
        if self.constraint == "updown":
            changes = [changes[self._plain_state(reading.phase)]]
        for move in (Move.STAY, *changes):
            for after in successors(reading, 0 if move == Move.STAY else move, kinds, self._phases):
                yield after, move


@cache
def passage(grammar: Grammar, before: Numbered, kinds: frozenset[str], due: frozenset[str]) -> Passage:
    sources = carried(before, due)
    numbers = _reachable(grammar, sources, kinds)
    states = tuple(numbers.items())
    return Passage(_graph(grammar, sources, numbers, kinds), _graph(grammar, states, numbers, kinds), states)


def _reachable(grammar: Grammar, sources: Numbered, kinds: frozenset[str]) -> dict[Reading, int]:
    numbers: dict[Reading, int] = {}
    pending = [reading for reading, _ in sources]
    while pending:
        for reading, _ in grammar.moves(pending.pop(), kinds):
            if reading not in numbers:
                numbers[reading] = len(numbers)
                pending.append(reading)
    return numbers


def _graph(grammar: Grammar, sources: Numbered, targets: dict[Reading, int], kinds: frozenset[str]) -> Graph:
    charged = (Move.UP,) if grammar.constraint == "updown" else (Move.UP, Move.DOWN)
    edges = (
        Edge(number, targets[after], move, move in charged)
        for reading, number in sources
        for after, move in grammar.moves(reading, kinds)
    )
    return tuple(dict.fromkeys(edges))
