"""What held-out fragments say of any span: how many lie in it, and how many would as background."""

from collections.abc import Mapping

import numpy as np

from cpcore.base.arrays import Floats, Ints
from cpcore.benchmark.held_out.libraries import Centres

TILE = 20_000
# The control is read this far beyond a span's ends.
_CONTROL_REACH = 5000


def _count(centres: Centres, contig: str, spans: Ints) -> Ints:
    before_start, before_end = np.searchsorted(centres.get(contig, []), spans)
    return before_end - before_start


def _tile_rate(centres: Centres, tiles: Mapping[str, Ints], quantile: float) -> float:
    counts = [_count(centres, contig, np.array([starts, starts + TILE])) for contig, starts in tiles.items()]
    return float(np.quantile(np.concatenate(counts), quantile)) / TILE


class HeldOutEvidence:
    """Only tiles that hold a held-out fragment count as genome. The background is a quantile of theirs."""

    def __init__(self, held_out: Centres, control: Centres | None, background_quantile: float) -> None:
        self._held_out = held_out
        self._control = control or {}
        self.tile_starts = {contig: TILE * np.unique(centres // TILE) for contig, centres in held_out.items()}
        self._rate = _tile_rate(held_out, self.tile_starts, background_quantile)
        self._control_rate = _tile_rate(self._control, self.tile_starts, 0.5)

    @property
    def genome_size(self) -> int:
        return TILE * sum(map(len, self.tile_starts.values()))

    def seen(self, contig: str, spans: Ints) -> Ints:
        return _count(self._held_out, contig, spans)

    def expected(self, contig: str, spans: Ints) -> Floats:
        """A control can raise it, but not lower it."""
        starts, ends = spans
        plain = self._rate * (ends - starts)
        if not self._control_rate:
            return plain
        around = np.array([starts - _CONTROL_REACH, ends + _CONTROL_REACH])
        local_rate = _count(self._control, contig, around) / (around[1] - around[0])
        return plain * np.maximum(local_rate / self._control_rate, 1)
