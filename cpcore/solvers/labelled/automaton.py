"""What it means for a model to satisfy labels, as states and the moves between them.

A model's changes form hills: a run of rises, then a run of falls. Each hill has one peak, from one of
its rises to one of its falls. With `tops_only` these are the last rise and the first fall, which is the
Remove rule; otherwise they may be any. A change between equal means counts as either kind, or as neither.
"""

from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple


class Phase(IntEnum):
    """Where in a hill a datum lies."""

    LOW = 0  # before any rise, or after the peak
    BELOW = 1  # after a rise, but before the peak
    CLIMBING = 2  # in the peak, with a rise to come
    TOP = 3
    SINKING = 4  # in the peak, after a fall

    @property
    def is_peak(self) -> bool:
        return self >= Phase.CLIMBING


_AFTER_RISE = {
    Phase.LOW: (Phase.BELOW, Phase.CLIMBING, Phase.TOP),
    Phase.BELOW: (Phase.BELOW, Phase.CLIMBING, Phase.TOP),
    Phase.CLIMBING: (Phase.CLIMBING, Phase.TOP),
}
_AFTER_FALL = {
    Phase.LOW: (Phase.LOW,),
    Phase.TOP: (Phase.LOW, Phase.SINKING),
    Phase.SINKING: (Phase.LOW, Phase.SINKING),
}


class Demand(NamedTuple):
    """A label on the data from `start` to before `end`. Beside the four annotations, "top" asks for a hill's top."""

    start: int
    end: int
    kind: str

    @property
    def steps(self) -> range:
        """Step t is the way into datum t. A peak that ends with the label does so at the step after it."""
        shift = self.kind == "peakEnd"
        return range(max(self.start + shift, 1), self.end + shift)


class Reading(NamedTuple):
    """A phase, and the open demands that have had what they ask for."""

    phase: Phase
    met: frozenset[Demand] = frozenset()


def phases(tops_only: bool) -> tuple[Phase, ...]:
    return (Phase.LOW, Phase.BELOW, Phase.TOP) if tops_only else tuple(Phase)


def stretches(demands: Sequence[Demand], first: int, last: int) -> Iterator[tuple[int, int, list[Demand]]]:
    """The steps from `first` to before `last`, cut wherever a demand opens or closes, each part with its open ones."""
    limits = {limit for demand in demands for limit in (demand.steps.start, demand.steps.stop)}
    for start, end in pairwise(sorted({first, last} | {limit for limit in limits if first < limit < last})):
        yield start, end, [demand for demand in demands if start in demand.steps]


def carried_over(reading: Reading, before: Sequence[Demand], after: Sequence[Demand]) -> Reading | None:
    """From one part of `stretches` into the next. None if a demand closes that is not met."""
    closing = {demand for demand in before if demand not in after and demand.kind != "noPeaks"}
    return Reading(reading.phase, reading.met - closing) if closing <= reading.met else None


def successors(
    reading: Reading, direction: int, demands: Sequence[Demand], allowed: Sequence[Phase]
) -> Iterator[Reading]:
    """After one step that rises (1), falls (-1) or does neither (0), under the open demands."""
    table = _AFTER_RISE if direction > 0 else _AFTER_FALL
    for phase in table.get(reading.phase, ()) if direction else (reading.phase,):
        served = [demand for demand in demands if _serves(demand.kind, reading.phase, phase)]
        if phase in allowed and not any(_is_too_much(demand, reading) for demand in served):
            yield Reading(phase, reading.met.union(served))


def _serves(kind: str, before: Phase, after: Phase) -> bool:
    """Whether a step is what a demand of this kind is about."""
    if kind == "peakStart":
        return after.is_peak and not before.is_peak
    if kind == "peakEnd":
        return before.is_peak and not after.is_peak
    return after == Phase.TOP if kind == "top" else after.is_peak


def _is_too_much(demand: Demand, reading: Reading) -> bool:
    return demand.kind == "noPeaks" or (demand.kind in ("peakStart", "peakEnd") and demand in reading.met)
