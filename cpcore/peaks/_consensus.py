"""One peak set for all samples of a mark, and tables of samples against it."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cpcore.formats._atomic import write_json, write_text
from cpcore.formats._names import match_names
from cpcore.formats._runs import Runs
from cpcore.formats._store import Coverage
from cpcore.formats._tables import write_table
from cpcore.peaks._project import Project
from cpcore.solvers._types import Bools, Floats, Ints

TABLES = ("presence.tsv", "counts.tsv", "groups.tsv")
# For each contig, sorted starts and ends as two rows.
PeakSet = dict[str, Ints]


def read_peak_set(path: Path) -> PeakSet:
    spans = defaultdict(list)
    with path.open(encoding="utf-8", newline="\n") as file:
        for line in file:
            if len(cells := line.split("\t", 3)) > 3:
                spans[cells[0]].append((int(cells[1]), int(cells[2])))
    return {contig: np.array(found).T for contig, found in spans.items()}


def overlaps(peaks: Ints | None, spans: Ints) -> Bools:
    """For each span, whether any of the peaks overlaps it."""
    if peaks is None:
        return np.zeros(spans.shape[1], dtype=bool)
    return np.searchsorted(peaks[0], spans[1]) > np.searchsorted(peaks[1], spans[0], side="right")


def supported(peak_lists: Sequence[Ints], min_support: int) -> Ints:
    """The stretches that lie in the peaks of at least `min_support` samples."""
    starts, ends = np.sort(np.hstack(peak_lists))
    edges = np.union1d(starts, ends)
    depth = np.searchsorted(starts, edges[:-1], side="right") - np.searchsorted(ends, edges[:-1], side="right")
    enough = Runs.tidy(edges, (depth >= min_support).astype(float))
    return np.array([enough.edges[:-1], enough.edges[1:]])[:, enough.values > 0]


def _under_common_names(peak_sets: list[PeakSet]) -> list[PeakSet]:
    names: dict[str, None] = {}
    renamed = []
    for peaks in peak_sets:
        twins = match_names(peaks, names)
        renamed.append({twins.get(contig, contig): found for contig, found in peaks.items()})
        names |= dict.fromkeys(renamed[-1])
    return renamed


def _fragment_counts(coverage: Coverage, consensus: PeakSet) -> Ints:
    twins = match_names(consensus, coverage.lengths)
    areas = [coverage.area(twins.get(contig, ""), *spans) for contig, spans in consensus.items()]
    return np.rint(np.maximum(np.concatenate([[], *areas]), 0) / coverage.facts["fragment_area"]).astype(np.int64)


def _similarity(counts: Ints) -> Floats | None:
    """The correlation of samples' log counts in the consensus peaks."""
    if counts.shape[0] < 2 or counts.shape[1] < 3:
        return None
    centred = np.log1p(counts) - np.log1p(counts).mean(axis=1, keepdims=True)
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-9)
    return unit @ unit.T


def _write_mark(project: Project, mark: str) -> dict[str, object]:
    names, folder = project.marks[mark], project.consensus_folder(mark)
    peak_sets = _under_common_names([read_peak_set(project.peaks_path(name)) for name in names])
    support = min(project.config["min_support"], len(names))
    consensus = {
        contig: supported([peaks[contig] for peaks in peak_sets if contig in peaks], support)
        for contig in sorted({contig for peaks in peak_sets for contig in peaks})
    }
    places = [(contig, start, end) for contig, spans in consensus.items() for start, end in spans.T.tolist()]
    ids = [f"consensus_{number}" for number in range(1, len(places) + 1)]
    presence = np.zeros((len(names), len(places)), dtype=np.int8)
    for row, peaks in zip(presence, peak_sets, strict=True):
        row[:] = np.concatenate([[], *(overlaps(peaks.get(contig), spans) for contig, spans in consensus.items())])
    counts = np.array([_fragment_counts(Coverage(project.coverage_path(name)), consensus) for name in names])
    groups = np.array([project.samples[name].group or "ungrouped" for name in names])
    by_group = {str(group): presence[groups == group].sum(axis=0) for group in dict.fromkeys(groups)}
    lines = zip(places, ids, presence.sum(axis=0).tolist(), strict=True)
    write_text(folder / "peaks.bed", (f"{c}\t{s}\t{e}\t{name}\t{min(n, 1000)}\t.\n" for (c, s, e), name, n in lines))
    for table, matrix in (("presence.tsv", presence), ("counts.tsv", counts)):
        write_table(
            folder / table, ["peak", *names], ([i, *row.tolist()] for i, row in zip(ids, matrix.T, strict=True))
        )
    rows = zip(ids, places, np.array(list(by_group.values())).T.tolist(), strict=True)
    write_table(folder / "groups.tsv", ["peak", "chrom", "start", "end", *by_group], ([i, *p, *n] for i, p, n in rows))
    similarity = _similarity(counts)
    return {
        "mark": mark,
        "samples": names,
        "peaks": len(places),
        "min_support": support,
        "groups": {
            group: {
                "samples": int(np.sum(groups == group)),
                "present": int(np.count_nonzero(present)),
                "only": int(np.count_nonzero((present > 0) & (present == presence.sum(axis=0)))),
            }
            for group, present in by_group.items()
        },
        "similarity": None if similarity is None else similarity.round(3).tolist(),
    }


def consensus_summary_path(project: Project) -> Path:
    return project.outdir / "work" / "consensus.json"


def write_consensus(project: Project) -> None:
    write_json(consensus_summary_path(project), [_write_mark(project, mark) for mark in project.marks])
