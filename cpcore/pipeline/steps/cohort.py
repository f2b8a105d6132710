"""Each mark's joint peaks and their tables, the peaks that replicates support, and how the samples agree."""

import math
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError, Note, listing
from cpcore.cohort.agreement import ReplicateAgreement, agreements, log_counts, principal_components
from cpcore.cohort.candidates import JointCandidates
from cpcore.cohort.normalising import by_peaks, centred, spike_in_fragments
from cpcore.cohort.selecting import Scores, group_scores, is_supported, joint_peaks
from cpcore.genome.names import match_names
from cpcore.peaks.tables import Peak
from cpcore.pipeline.files import Files
from cpcore.pipeline.mark_samples import MarkSamples
from cpcore.pipeline.order import Job
from cpcore.pipeline.peak_files import write_peaks
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import CohortSummary, HeatMap, MarkCohort
from cpcore.text.tables import write_table

_HEAT_ROWS, _HEAT_BINS, _MOST_HEAT_MAPS = 200, 40, 8


def run(project: Project, files: Files, job: Job) -> None:
    CohortSummary([_write_mark(project, files, mark) for mark in project.designs]).write(files.cohort_summary)


def _write_mark(project: Project, files: Files, mark: str) -> MarkCohort:
    samples = MarkSamples(project, files, mark)
    names, rule = samples.design.samples, samples.rule()
    candidates = JointCandidates.join([JointCandidates.read(path) for path in files.joint_parts(mark)])
    candidates = candidates.take(np.lexsort((candidates.places[0], candidates.contigs)))
    is_peak, minus_log10_q = joint_peaks(candidates, rule)
    peaks = candidates.take(is_peak)
    peaks.write(files.joint_table(mark))
    rows = _as_peaks(peaks, Scores(peaks.folds, peaks.evidence, minus_log10_q[is_peak]))
    write_peaks(files.joint(mark, "peaks.bed"), rows, "bed")
    for name, table in (("counts.tsv", peaks.counts), ("presence.tsv", peaks.presence.astype(np.int8))):
        lines = ([peak.name, *column.tolist()] for peak, column in zip(rows, table.T, strict=True))
        write_table(files.joint(mark, name), ["peak", *names], lines)
    supported = {}
    for number, (group, replicates) in enumerate(samples.design.replicated.items()):
        scores = group_scores(peaks, number, rule)
        own = list(compress(_as_peaks(peaks, scores), is_supported(peaks, scores, replicates, rule)))
        write_peaks(files.group_peaks(mark, group), own, "narrowPeak")
        supported[group] = len(own)
    size_factors = _size_factors(project, samples, peaks)
    write_table(
        files.joint(mark, "size_factors.tsv"), ["sample", "size_factor"], zip(names, size_factors.tolist(), strict=True)
    )
    logs = log_counts(peaks.counts, size_factors)
    agreed = agreements(logs, names, [project.samples[name].group for name in names]) if rows else []
    summary = MarkCohort(
        mark, len(rows), size_factors.tolist(), supported, agreed, [], [], None, list(_notes(samples, agreed))
    )
    if len(names) > 2 and len(rows) > 2:
        summary.coordinates, summary.variance_shares = (each.tolist() for each in principal_components(logs))
    if rows:
        summary.heat_map = _heat_map(samples, peaks, size_factors)
    return summary


def _as_peaks(peaks: JointCandidates, scores: Scores) -> list[Peak]:
    columns = peaks.contigs, *peaks.places, scores.fold, scores.minus_log10_p, scores.minus_log10_q
    rows = enumerate(zip(*(column.tolist() for column in columns), strict=True), 1)
    return [
        Peak(contig, start, end, f"joint_{number}", summit, math.nan, *rest)
        for number, (contig, start, end, summit, *rest) in rows
    ]


def _size_factors(project: Project, samples: MarkSamples, peaks: JointCandidates) -> Floats:
    config = project.config
    if config.normalization == "background":
        return centred([fit.rate for fit in samples.fits])
    if config.normalization == "peaks":
        return by_peaks(peaks.counts)
    fragments = [spike_in_fragments(coverage, config.spike_in or []) for coverage in samples.coverages]
    if lacking := [name for name, own in zip(samples.design.samples, fragments, strict=True) if own <= 0]:
        cause = f"spike_in: {listing(lacking)} has no reads on {listing(config.spike_in or [])}"
        raise InputError("the settings", cause, "Check the contigs' names, or choose another normalization")
    return centred(fragments)


def _notes(samples: MarkSamples, agreed: Sequence[ReplicateAgreement]) -> Iterator[Note]:
    if not samples.has_counts:
        yield Note("Tracks with negative values have no counts, so there are no joint peaks.")
    for each in agreed:
        if each.better_group:
            text = f"{each.sample} is more like the group {each.better_group} than like its own, {each.group}."
            yield Note(text, "Check whether samples were swapped, or its enrichment failed.")
        elif each.is_outlier:
            text = f"{each.sample} is an outlier: it is twice as far from its replicates as they are apart."
            yield Note(text, "Look at its quality figures, and consider leaving it out.")


def _heat_map(samples: MarkSamples, peaks: JointCandidates, size_factors: Floats) -> HeatMap:
    strongest_first = np.argsort(-(peaks.counts / size_factors[:, None]).sum(axis=0), kind="stable")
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
                total[here] += areas / samples.fits[row].fragment_area / size_factors[row]
        # In fragments for each kilobase.
        by_group[group] = (total / len(rows) * 1000 * _HEAT_BINS / (2 * reach)).round(1).tolist()
    return HeatMap(reach, by_group)
