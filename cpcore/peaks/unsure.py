"""Regions where a label would teach the model most: the call changes with a small change in penalty."""

import numpy as np

from cpcore.base.arrays import Bools
from cpcore.peaks.segmenting import Segmenter, Table

_CANDIDATES, _WANTED = 24, 8
_FACTOR = 1.4
_FLANKS = 10_000, 100_000


def unsure_regions(segmenter: Segmenter, peaks: Table) -> list[tuple[str, int, int]]:
    """The weakest peaks' surroundings are solved again at a lower and a higher penalty."""
    if segmenter.settings.family.complexity != "linear":
        return []
    high, low = np.maximum(peaks["mean"], 1e-9), np.maximum(peaks["local"], 1e-9)
    gain = (peaks["end"] - peaks["start"]) * (high * np.log(high / low) - high + low)
    contigs = segmenter.genome.coverage.covered
    regions: list[tuple[str, int, int]] = []
    for peak in peaks[np.argsort(gain, kind="stable")[:_CANDIDATES]]:
        contig, start, end = contigs[peak["contig"]], int(peak["start"]), int(peak["end"])
        flank = min(max(2 * (end - start), _FLANKS[0]), _FLANKS[1])
        if len(regions) < _WANTED and _call_changes(segmenter, contig, start, end, flank):
            regions.append((contig, start, end))
    return regions


def _call_changes(segmenter: Segmenter, contig: str, start: int, end: int, flank: int) -> bool:
    for solver in segmenter.solvers(contig, start - flank, end + flank):
        runs = solver.runs
        counts = set()
        for penalty in (segmenter.settings.penalty / _FACTOR, segmenter.settings.penalty * _FACTOR):
            bounds = solver.linear(penalty).peaks
            counts.add(bounds and np.count_nonzero((runs.edges[bounds[0]] < end) & (runs.edges[bounds[1]] > start)))
        if len(counts) > 1:
            return True
    return False


def near_the_cut(candidates: Table, passed: Bools, contigs: list[str]) -> list[tuple[str, int, int]]:
    """Under selection by error rate: the weakest candidates that passed, and the strongest that did not."""
    order = np.argsort(candidates["evidence"], kind="stable")
    weakest = order[passed[order]][: _WANTED // 2]
    strongest = order[~passed[order]][::-1][: _WANTED // 2]
    rows = candidates[np.append(weakest, strongest)][["contig", "start", "end"]].tolist()
    return [(contigs[contig], start, end) for contig, start, end in rows]
