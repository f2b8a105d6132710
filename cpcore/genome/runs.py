"""Run-length coverage: the one type that every reader produces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cpcore.base.arrays import Floats, Ints
from cpcore.genome.summing import area_before, coarsened


@dataclass(frozen=True, eq=False)
class Runs:
    """`values[i]` holds from `edges[i]` to `edges[i + 1]`. Outside the edges, coverage is zero."""

    edges: Ints
    values: Floats

    @classmethod
    def empty(cls) -> "Runs":
        return cls(np.zeros(1, dtype=np.int64), np.zeros(0))

    @classmethod
    def tidy(cls, edges: Ints, values: Floats) -> "Runs":
        """Without empty runs, equal neighbours, or zeros at either end."""
        wide = np.diff(edges) > 0
        starts = np.append(edges[:-1][wide], edges[-1])
        levels = np.append(values[wide], 0)
        changes = np.diff(levels, prepend=0) != 0
        return cls(starts[changes], levels[changes][:-1]) if changes.any() else cls.empty()

    @classmethod
    def from_intervals(cls, starts: Ints, ends: Ints, values: Floats) -> "Runs":
        """From sorted intervals that do not overlap. Gaps and NaN are zero."""
        if len(starts) == 0:
            return cls.empty()
        levels = np.zeros(2 * len(starts) - 1)
        levels[::2] = np.where(np.isnan(values), 0, values)
        return cls.tidy(np.column_stack([starts, ends]).ravel(), levels)

    @classmethod
    def sum(cls, parts: Sequence["Runs"]) -> "Runs":
        """The coverage of several parts added up."""
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        edges = np.sort(np.concatenate([part.edges for part in parts]))
        return cls.tidy(edges, np.sum([part.at(edges[:-1]) for part in parts], axis=0))

    @classmethod
    def end_to_end(cls, parts: Sequence["Runs"], start: int, end: int, between: float) -> "Runs":
        """From sorted parts within two positions. Where two overlap, the first counts."""
        edges, values, done = [np.array([start])], [], start
        for part in parts:
            if len(part := part.clip(done, end)):
                has_gap = part.start > done
                edges.append(part.edges if has_gap else part.edges[1:])
                values += [np.full(int(has_gap), between), part.values]
                done = part.end
        rest = int(done < end)
        return cls(
            np.concatenate([*edges, np.full(rest, end)]), np.concatenate([*values, np.full(rest, float(between))])
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def start(self) -> int:
        return int(self.edges[0])

    @property
    def end(self) -> int:
        return int(self.edges[-1])

    @property
    def widths(self) -> Ints:
        return self.edges[1:] - self.edges[:-1]

    def at(self, positions: ArrayLike) -> Floats:
        """The coverage at each position."""
        return np.concatenate([[0], self.values, [0]])[np.searchsorted(self.edges, positions, side="right")]

    def along(self, finer: "Runs") -> Floats:
        """The coverage at the start of each of many other runs."""
        firsts = np.searchsorted(finer.edges[:-1], self.edges)
        return np.repeat(np.concatenate([[0], self.values, [0]]), np.diff(firsts, prepend=0, append=len(finer)))

    def clip(self, start: int, end: int, in_place: bool = False) -> "Runs":
        """The part between two positions. It is not padded where the runs end sooner. `in_place` spoils these runs."""
        if start <= self.start and end >= self.end:
            return self
        start, end = max(start, self.start), min(end, self.end)
        if start >= end:
            return Runs.empty()
        first = self.edges.searchsorted(start, side="right") - 1
        last = self.edges.searchsorted(end)
        edges = self.edges[first : last + 1] if in_place else self.edges[first : last + 1].copy()
        edges[0], edges[-1] = start, end
        return Runs(edges, self.values[first:last])

    def rows(self, first: int, last: int) -> "Runs":
        """The runs from one index to before another."""
        return Runs(self.edges[first : last + 1], self.values[first:last])

    def split_at(self, positions: Ints) -> "Runs":
        """The same coverage, with an edge at each of the sorted positions that lie inside."""
        inside = positions[(positions > self.start) & (positions < self.end)]
        places = self.edges.searchsorted(inside)
        new = self.edges[places] != inside
        if not new.any():
            return self
        places = places[new]
        return Runs(np.insert(self.edges, places, inside[new]), np.insert(self.values, places, self.values[places - 1]))

    def coarse_outside(self, spans: Ints, bits: int) -> "Runs":
        """The same area. Outside the sorted spans, runs are merged to about 2 ** `bits` bases."""
        if len(self) == 0:
            return self
        return Runs(*coarsened(self.edges, self.values, np.ascontiguousarray(spans), bits))

    def total(self) -> float:
        """Coverage summed over all bases."""
        return float(self._area_before(np.array([self.end]))[0])

    def area(self, starts: ArrayLike, ends: ArrayLike) -> Floats:
        """Coverage summed over the bases of each interval."""
        before = self._area_before(np.array(np.broadcast_arrays(starts, ends), dtype=np.int64))
        return before[1] - before[0]

    def _area_before(self, positions: Ints) -> Floats:
        order = np.argsort(positions, axis=None, kind="stable")
        edges, values = np.ascontiguousarray(self.edges, np.int64), np.ascontiguousarray(self.values, float)
        areas = np.empty(positions.size)
        areas[order] = area_before(edges, values, positions.ravel()[order].astype(np.int64))
        return areas.reshape(positions.shape)
