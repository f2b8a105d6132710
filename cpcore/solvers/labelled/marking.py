"""Reading a model's peaks so that they satisfy demands, and keep to the peak rule as far as those allow."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from cpcore.solvers.labelled.automaton import Demand, Phase, Reading, carried_over, phases, stretches, successors

# The rules whose peaks are the hills' tops.
TOP_RULES = ("remove", "ignore")


class _Way(NamedTuple):
    departure: float  # from the rule's own choices
    bounds: tuple[int, ...]  # the peaks' starts and ends in turn


def mark_peaks(
    positions: Sequence[int], steps: Sequence[float], demands: Sequence[Demand], rule: str, is_last: bool
) -> list[tuple[int, int]] | None:
    """Each peak's start and end; None if no reading satisfies the demands.

    The mean changes by `steps` at `positions`. They lie between two valleys, or `is_last` and reach the data's end.
    """
    allowed = phases(tops_only=rule in TOP_RULES)
    changes = dict(zip(positions, steps, strict=True))
    limits = [*positions, *(limit for demand in demands for limit in (demand.steps.start, demand.steps.stop))]
    ways = {Reading(Phase.LOW): _Way(0, ())}
    for start, end, kinds, due in stretches(demands, min(limits), max(limits) + 1):
        carried = [(carried_over(reading, due), way) for reading, way in ways.items()]
        ways = _best((reading, way) for reading, way in carried if reading)
        for position in sorted({start, *(each for each in positions if start <= each < end)}):
            ways = _best(_after_step(ways, position, changes.get(position), kinds, rule, allowed))
    ending = (Phase.LOW, Phase.BELOW) if is_last else (Phase.LOW,)
    finished = [way for reading, way in ways.items() if reading.phase in ending]
    if not finished:
        return None
    bounds = min(finished).bounds
    return list(zip(bounds[::2], bounds[1::2], strict=True))


def _best(options: Iterable[tuple[Reading, _Way]]) -> dict[Reading, _Way]:
    ways: dict[Reading, _Way] = {}
    for reading, way in options:
        ways[reading] = min(way, ways.get(reading, way))
    return ways


def _after_step(
    ways: dict[Reading, _Way],
    position: int,
    step: float | None,
    kinds: frozenset[str],
    rule: str,
    allowed: tuple[Phase, ...],
) -> Iterator[tuple[Reading, _Way]]:
    directions = (0,) if step is None else (0, 1, -1) if step == 0 else (1 if step > 0 else -1,)
    for (reading, way), direction in product(ways.items(), directions):
        for after in successors(reading, direction, kinds, allowed):
            is_bound = after.phase.is_peak != reading.phase.is_peak
            departure = _departure(rule, step or 0, is_bound, after.phase.is_peak) if direction else 0
            yield after, _Way(way.departure + departure, (*way.bounds, position) if is_bound else way.bounds)


def _departure(rule: str, step: float, is_bound: bool, is_inside: bool) -> float:
    """Least for the reading that the rule would make. No rule takes a change between equal means for anything."""
    if step == 0:
        return 1e6
    if rule == "maxjump":
        return 0 if is_bound else abs(step)
    return float(rule == "join" and not is_bound and not is_inside)
