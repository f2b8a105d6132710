"""What it means for a model to satisfy labels, as states and the moves between them.

A model's changes form hills: a run of rises, then a run of falls. Each hill has one peak, from one of
its rises to one of its falls. With `tops_only` these are the last rise and the first fall, which is the
Remove rule; otherwise they may be any. A change between equal means counts as either kind, or as neither.
"""

from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from functools import cache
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
    """A phase, and the open demands that have had what they ask for.

    Demands do not overlap, so the open ones differ in kind, and their kinds can stand for them.
    """

    phase: Phase
    met: frozenset[str] = frozenset()


class Stretch(NamedTuple):
    """Steps at which the same demands are open."""

    start: int
    end: int
    kinds: frozenset[str]
    due: frozenset[str]  # of the demands that closed just before, and had to be met


def phases(tops_only: bool) -> tuple[Phase, ...]:
    return (Phase.LOW, Phase.BELOW, Phase.TOP) if tops_only else tuple(Phase)


def stretches(demands: Sequence[Demand], first: int, last: int) -> Iterator[Stretch]:
    """The steps from `first` to before `last`, cut wherever a demand opens or closes."""
    steps = [(demand.steps, demand.kind) for demand in demands if demand.steps]
    limits = {limit for own, _ in steps for limit in (own.start, own.stop)}
    for start, end in pairwise(sorted({first, last} | {limit for limit in limits if first < limit < last})):
        kinds = frozenset(kind for own, kind in steps if start in own)
        closed = {kind for own, kind in steps if own.stop == start > first}
        yield Stretch(start, end, kinds, due_of(closed))


def due_of(kinds: Iterable[str]) -> frozenset[str]:
    """Those that ask for something."""
    return frozenset(kinds) - {"noPeaks"}


def carried_over(reading: Reading, due: frozenset[str]) -> Reading | None:
    """Into the next stretch. None if a demand has closed that is not met."""
    return Reading(reading.phase, reading.met - due) if due <= reading.met else None


@cache
def successors(
    reading: Reading, direction: int, kinds: frozenset[str], allowed: tuple[Phase, ...]
) -> tuple[Reading, ...]:
    """After one step that rises (1), falls (-1) or does neither (0), under open demands of these kinds."""
    table = _AFTER_RISE if direction > 0 else _AFTER_FALL
    found = []
    for phase in table.get(reading.phase, ()) if direction else (reading.phase,):
        served = [kind for kind in kinds if _serves(kind, reading.phase, phase)]
        if phase in allowed and not any(_is_too_much(kind, reading) for kind in served):
            found.append(Reading(phase, reading.met.union(served)))
    return tuple(found)


def _serves(kind: str, before: Phase, after: Phase) -> bool:
    """Whether a step is what a demand of this kind is about."""
    if kind == "peakStart":
        return after.is_peak and not before.is_peak
    if kind == "peakEnd":
        return before.is_peak and not after.is_peak
    return after == Phase.TOP if kind == "top" else after.is_peak


def _is_too_much(kind: str, reading: Reading) -> bool:
    return kind == "noPeaks" or (kind in ("peakStart", "peakEnd") and kind in reading.met)
