"""Each mark's joint peaks and their tables, the peaks that replicates support, and how the samples agree."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cpcore.base.arrays import Floats, Ints
from cpcore.base.errors import Note
from cpcore.base.running import in_threads
from cpcore.cohort.agreement import ReplicateAgreement, agreements, log_counts, principal_components
from cpcore.cohort.candidates import JointCandidates
from cpcore.cohort.changes.efficiency import failed_libraries, strengths_of
from cpcore.cohort.changes.scaling import centred
from cpcore.cohort.libraries import Intervals, whole_counts
from cpcore.cohort.peak_counts import PeakCounts
from cpcore.cohort.selecting import Scores, group_scores, is_supported, joint_peaks
from cpcore.genome.names import match_names
from cpcore.peaks.tables import CANDIDATE
from cpcore.pipeline.comparing.own_intervals import own_intervals, presence_in
from cpcore.pipeline.comparing.sizes import size_factors_of, usable_spike_in
from cpcore.pipeline.files import Files
from cpcore.pipeline.genes.columns import genes_at, write_places
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.listed import ListedPlaces
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.order import Job
from cpcore.pipeline.peak_files.formats import write_peaks
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import CohortSummary, HeatMap, MarkCohort
from cpcore.text.columns import Column, NumberedTexts, counted_names, write_column_table, write_columns
from cpcore.text.tables import write_table

_HEAT_ROWS, _HEAT_BINS, _MOST_HEAT_MAPS = 200, 40, 8


def run(project: Project, files: Files, job: Job) -> None:
    marks = [_write_mark(project, files, mark, job.threads) for mark in project.designs]
    CohortSummary(marks).write(files.cohort_summary)


def _write_mark(project: Project, files: Files, mark: str, threads: int) -> MarkCohort:
    samples = MarkSamples(project, files, mark)
    names = samples.design.samples
    peaks, supported = _write_peak_files(files, samples, "called.bed" if project.config.count_in else "peaks.bed")
    places = Intervals(peaks.contigs, peaks.places[:2])
    table = PeakCounts.measure(samples.libraries, places, places, np.array([fit.rate for fit in samples.fits]), threads)
    table.write(files.peak_counts(mark))
    _write_counts(project, files, samples, peaks, table, threads)

    strengths = strengths_of(table)
    failed = failed_libraries(strengths, samples.design.replicated.values())
    spike_in, spike_in_notes = usable_spike_in(project.config, samples)
    size_factors = size_factors_of(project.config, samples.design, table, strengths, list(failed), spike_in)
    write_table(
        files.joint(mark, "size_factors.tsv"), ["sample", "size_factor"], zip(names, size_factors.tolist(), strict=True)
    )
    logs = log_counts(table.counts, size_factors)
    groups = [project.samples[name].group for name in names]
    agreed = agreements(logs, names, groups, list(failed)) if len(places) else []
    areas = [library.molecule_area for library in samples.libraries]
    summary = MarkCohort(
        mark=mark,
        peaks=len(places),
        size_factors=size_factors.tolist(),
        track_scales=(1 / centred(areas) / size_factors).tolist(),
        supported=supported,
        agreements=agreed,
        coordinates=[],
        variance_shares=[],
        heat_map=_heat_map(samples, peaks, table.counts, size_factors) if len(places) else None,
        notes=[*spike_in_notes, *_notes(samples, agreed, failed)],
        strengths=strengths.tolist(),
        failed=list(failed),
        spike_in=None if spike_in is None else spike_in.tolist(),
    )
    if len(names) > 2 and len(places) > 2:
        summary.coordinates, summary.variance_shares = (each.tolist() for each in principal_components(logs))
    return summary


def _write_counts(
    project: Project, files: Files, samples: MarkSamples, peaks: JointCandidates, table: PeakCounts, threads: int
) -> None:
    """In the joint peaks, or in the user's own intervals."""
    mark, summits, presence = samples.design.mark, peaks.places[2], peaks.presence
    names: Column = counted_names("joint_", len(summits))
    if project.config.count_in:
        places, names = own_intervals(project, samples)
        summits, presence = places.middles, presence_in(places, table.places, presence)
        counts = in_threads(lambda library: library.overlapping(places), samples.libraries, threads)
        table = replace(table, places=places, counts=whole_counts(np.array(counts)))
        table.write(files.own_counts(mark))
        write_columns(
            files.joint(mark, "peaks.bed"), [NumberedTexts.of(places.contigs), *places.spans, names, "0", "."]
        )
    for name, rows in (("counts.tsv", table.counts), ("presence.tsv", presence.astype(np.int8))):
        write_column_table(files.joint(mark, name), ["peak", *samples.design.samples], [names, *rows])
    if near := genes_at(load_genes(files), table.places, summits):
        write_places(files.joint(mark, "genes.tsv"), table.places, names, near)


def _write_peak_files(files: Files, samples: MarkSamples, name: str) -> tuple[JointCandidates, dict[str, int]]:
    """Gives the joint peaks, and how many of them each group supports."""
    mark, rule = samples.design.mark, samples.rule()
    candidates = JointCandidates.join([JointCandidates.read(path) for path in files.joint_parts(mark)])
    candidates = candidates.take(np.lexsort((candidates.places[0], candidates.contigs)))
    is_peak, minus_log10_q = joint_peaks(candidates, rule)
    peaks = candidates.take(is_peak)
    scores = Scores(peaks.folds, peaks.evidence, minus_log10_q[is_peak])
    _write_scored(files.joint(mark, name), "bed", peaks, scores, np.arange(len(peaks.contigs)))
    places, folds = Intervals(peaks.contigs, peaks.places[:2]), np.log2(np.maximum(peaks.folds, 1e-3))
    ListedPlaces(places, peaks.places[2], folds, scores.minus_log10_q).write(files.listed_peaks(mark))
    supported = {}
    for number, (group, replicates) in enumerate(samples.design.replicated.items()):
        scores = group_scores(peaks, number, rule)
        rows = np.flatnonzero(is_supported(peaks, scores, replicates, rule))
        _write_scored(files.group_peaks(mark, group), "narrowPeak", peaks, scores, rows)
        supported[group] = len(rows)
    return peaks, supported


def _write_scored(path: Path, kind: str, peaks: JointCandidates, scores: Scores, rows: Ints) -> None:
    table, contigs = np.zeros(len(rows), CANDIDATE), NumberedTexts.of(peaks.contigs[rows])
    table["contig"] = contigs.numbers
    table["start"], table["end"], table["summit"] = peaks.places[:, rows]
    for field, column in scores._asdict().items():
        table[field] = column[rows]
    write_peaks(path, kind, table, contigs.texts, ["joint_", rows + 1])


def _notes(samples: MarkSamples, agreed: Sequence[ReplicateAgreement], failed: dict[int, float]) -> Iterator[Note]:
    if not samples.has_counts:
        yield Note("Tracks with negative values have no counts, so there are no joint peaks.")
    for row, share in failed.items():
        text = (
            f"{samples.design.samples[row]} has {share:.0%} of its replicates' signal, and was left out of comparisons."
        )
        yield Note(text, "Its enrichment has failed, or it belongs to another group.")
    for each in agreed:
        if each.better_group:
            text = f"{each.sample} is more like the group {each.better_group} than like its own, {each.group}."
            yield Note(text, "Check whether samples were swapped, or its enrichment failed.")
        elif each.is_outlier:
            text = f"{each.sample} is an outlier: it is twice as far from its replicates as they are apart."
            yield Note(text, "Look at its quality figures, and consider leaving it out.")


def _heat_map(samples: MarkSamples, peaks: JointCandidates, counts: NDArray[np.int32], size_factors: Floats) -> HeatMap:
    strongest_first = np.argsort(-(counts / size_factors[:, None]).sum(axis=0), kind="stable")
    shown = peaks.take(strongest_first[:: math.ceil(len(strongest_first) / _HEAT_ROWS)])
    reach = max(int(2 * np.median(shown.places[1] - shown.places[0])), 1000) // 100 * 100
    edges = shown.places[2][:, None] + np.linspace(-reach, reach, _HEAT_BINS + 1).astype(np.int64)
    groups = samples.design.groups or {name: [row] for row, name in enumerate(samples.design.samples)}
    by_group = {}
    for group, rows in list(groups.items())[:_MOST_HEAT_MAPS]:
        total = np.zeros((len(edges), _HEAT_BINS))
        for row in rows:
            coverage = samples.coverages[row]
            for contig, own_name in match_names(shown.contigs.tolist(), coverage.lengths).items():
                here = shown.contigs == contig
                areas = coverage.area(own_name, edges[here, :-1], edges[here, 1:])
                total[here] += areas / samples.libraries[row].molecule_area / size_factors[row]
        # In fragments for each kilobase.
        by_group[group] = (total / len(rows) * 1000 * _HEAT_BINS / (2 * reach)).round(1).tolist()
    return HeatMap(reach, by_group)
