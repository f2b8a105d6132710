"""Judging calls on real reads, by evidence that neither caller saw."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Ints
from cpcore.benchmark.plan import TableRow
from cpcore.benchmark.sites.callers import CalledPeak, CallerInput, call_both
from cpcore.benchmark.sites.sets import ReadSet
from cpcore.genome.spans import overlaps
from cpcore.text.intervals import interval_rows, parse_interval

# A site is found if a summit lies within this many bases of its centre.
_NEAR = 100


def read_centres(path: Path) -> dict[str, Ints]:
    centres = defaultdict(list)
    for line, cells in interval_rows(path):
        contig, start, end = parse_interval(path, line, cells)
        centres[contig].append((start + end) // 2)
    return {contig: np.sort(own) for contig, own in centres.items()}


def sites_found(peaks: Sequence[CalledPeak], centres: Mapping[str, Ints]) -> int:
    """Each summit claims the nearest site, and each site counts once."""
    claimed = set()
    for peak in (peak for peak in peaks if peak.contig in centres):
        own = centres[peak.contig]
        after = int(own.searchsorted(peak.summit))
        nearest = min(own[max(after - 1, 0) : after + 1].tolist(), key=lambda centre: abs(centre - peak.summit))
        if abs(nearest - peak.summit) <= _NEAR:
            claimed.add((peak.contig, nearest))
    return len(claimed)


def shared_peaks(peaks: Sequence[CalledPeak], others: Sequence[CalledPeak]) -> int:
    """How many of the peaks overlap one of the others."""
    shared = 0
    for contig in {peak.contig for peak in peaks} & {peak.contig for peak in others}:
        ours, theirs = (
            np.array(sorted(peak[1:3] for peak in each if peak.contig == contig)).T for each in (peaks, others)
        )
        shared += int(overlaps(theirs, ours).sum())
    return shared


def compare_on(read_set: ReadSet, macs: str | None) -> TableRow:
    experiment = CallerInput(read_set.signal, read_set.control, read_set.mark, read_set.assay)
    outcome = call_both(experiment, macs)
    calls = outcome.by_caller
    row: TableRow = {"set": read_set.name, "measure": read_set.measure}
    row |= {f"{caller} peaks": len(peaks) for caller, peaks in calls.items()}
    if read_set.evidence is None:
        row |= {f"{caller} bases": sum(peak.end - peak.start for peak in peaks) for caller, peaks in calls.items()}
    elif read_set.measure == "replicates":
        other = call_both(replace(experiment, signal=(read_set.evidence,)), macs)
        others = {"cpcore": other.peaks, "MACS3": other.macs or []}
        row |= {f"{caller} shared": shared_peaks(peaks, others[caller]) for caller, peaks in calls.items()}
    else:
        centres = read_centres(read_set.evidence)
        row |= {f"{caller} sites": sites_found(peaks, centres) for caller, peaks in calls.items()}
        if outcome.macs is not None:
            row["cpcore sites, in as many peaks"] = sites_found(outcome.candidates[: len(outcome.macs)], centres)
    return row
