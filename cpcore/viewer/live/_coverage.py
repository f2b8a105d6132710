"""A sample's coverage in the bins of any view."""

import numpy as np
from numpy.typing import NDArray

from cpcore.coverage.store import Coverage
from cpcore.peaks.background.tiling import tile_sums
from cpcore.viewer.panels import BINS, Panel, bin_edges, binned, panel_of
from cpcore.viewer.regions import Region

# Wide views are drawn from tiles of this many bases.
_TILE = 1000
_READ_AT_ONCE = 8_000_000


class ZoomableCoverage:
    def __init__(self, coverage: Coverage) -> None:
        self.coverage = coverage
        self._tiles: dict[str, NDArray[np.float32]] = {}

    def panel(self, contig: str, region: Region) -> Panel:
        """A wide bin shows its highest tile, since its mean would hide the peaks."""
        if region.end - region.start < 2 * _TILE * BINS:
            return binned(self.coverage.runs(contig, region.start, region.end), region)
        tiles = self.tiles(contig)
        edges = np.minimum(bin_edges(region) // _TILE, len(tiles) - 1)
        return panel_of(np.maximum.reduceat(tiles[: edges[-1] + 1], edges[:-1]).astype(float))

    def tiles(self, contig: str) -> NDArray[np.float32]:
        """Their mean coverage. The last is empty, and stands for all beyond."""
        if contig not in self._tiles:
            parts = []
            for start in range(0, self.coverage.span(contig)[1], _READ_AT_ONCE):
                grid = np.arange(start, start + _READ_AT_ONCE + 1, _TILE)
                runs = self.coverage.runs(contig, start, start + _READ_AT_ONCE)
                parts.append(tile_sums(runs.edges, runs.values, grid)[0] / _TILE)
            self._tiles[contig] = np.concatenate([*parts, [0]]).astype(np.float32)
        return self._tiles[contig]

    def runs_in(self, contig: str, region: Region) -> float:
        """Roughly how many."""
        start, end = self.coverage.span(contig)
        return self.coverage.run_count(contig) * min((region.end - region.start) / max(end - start, 1), 1)
