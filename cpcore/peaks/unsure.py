"""Regions where a label would teach the model most: a small change of its threshold changes the call."""

import numpy as np

from cpcore.peaks.caller import Caller
from cpcore.peaks.scored import ScoredPeaks
from cpcore.peaks.tables import Table, in_file_order

_CANDIDATES, _WANTED = 24, 8
_FACTOR = 1.4
_FLANKS = 10_000, 100_000


def unsure_regions(caller: Caller, scored: ScoredPeaks) -> list[tuple[str, int, int]]:
    candidates = in_file_order(scored.candidates, scored.contigs)
    if caller.test.decides:
        return _near_the_cut(candidates, scored.contigs)
    return _near_the_penalty(caller, candidates[candidates["is_peak"]])


def _near_the_penalty(caller: Caller, peaks: Table) -> list[tuple[str, int, int]]:
    """The weakest peaks' surroundings are solved again at a lower and a higher penalty."""
    if caller.settings.family.complexity != "linear":
        return []
    high, low = np.maximum(peaks["mean"], 1e-9), np.maximum(peaks["expected"], 1e-9)
    gain = (peaks["end"] - peaks["start"]) * (high * np.log(high / low) - high + low)
    contigs = caller.genome.coverage.covered
    regions: list[tuple[str, int, int]] = []
    for peak in peaks[np.argsort(gain, kind="stable")[:_CANDIDATES]]:
        contig, start, end = contigs[peak["contig"]], int(peak["start"]), int(peak["end"])
        flank = min(max(2 * (end - start), _FLANKS[0]), _FLANKS[1])
        if len(regions) < _WANTED and _call_changes(caller, contig, start, end, flank):
            regions.append((contig, start, end))
    return regions


def _call_changes(caller: Caller, contig: str, start: int, end: int, flank: int) -> bool:
    for solver in caller.solvers(contig, start - flank, end + flank):
        runs = solver.runs
        counts = set()
        for penalty in (caller.settings.penalty / _FACTOR, caller.settings.penalty * _FACTOR):
            bounds = solver.linear(penalty).peaks
            counts.add(bounds and np.count_nonzero((runs.edges[bounds[0]] < end) & (runs.edges[bounds[1]] > start)))
        if len(counts) > 1:
            return True
    return False


def _near_the_cut(candidates: Table, contigs: list[str]) -> list[tuple[str, int, int]]:
    """The weakest candidates that passed, and the strongest that did not."""
    passed = candidates["is_peak"]
    order = np.argsort(candidates["minus_log10_p"], kind="stable")
    weakest = order[passed[order]][: _WANTED // 2]
    strongest = order[~passed[order]][::-1][: _WANTED // 2]
    rows = candidates[np.append(weakest, strongest)][["contig", "start", "end"]].tolist()
    return [(contigs[contig], start, end) for contig, start, end in rows]
