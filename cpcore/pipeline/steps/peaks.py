"""A sample's peak files and summary, from its segments."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cpcore.base.errors import Note
from cpcore.coverage.store import Coverage
from cpcore.genome.genes import Genes
from cpcore.genome.nearest import NearbyGenes
from cpcore.peaks.assays import Assay
from cpcore.peaks.background.model import Background
from cpcore.peaks.levels.scales import scale_of
from cpcore.peaks.marks import SHAPES, known_shape
from cpcore.peaks.scored import PeakFilter, ScoredPeaks
from cpcore.peaks.tables import Segmented, Table, by_strength
from cpcore.peaks.unsure import unsure_regions
from cpcore.pipeline.callers import PreparedSample, prepare
from cpcore.pipeline.choosing import selection_note
from cpcore.pipeline.files import Files
from cpcore.pipeline.genes.columns import genes_of_peaks
from cpcore.pipeline.genes.fitting import annotation_notes
from cpcore.pipeline.genes.profile import start_profile
from cpcore.pipeline.genes.stored import load_genes
from cpcore.pipeline.labelling.effect import label_effect
from cpcore.pipeline.order import Job
from cpcore.pipeline.peak_files.of_sample import SampleFiles
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import PeakSummary, Place
from cpcore.pipeline.sheet import Sample
from cpcore.pipeline.steps._assay_notes import assay_notes
from cpcore.training.models import PenaltyModel

_STRONGEST = 50
_LOW_SHARE_IN_PEAKS = 0.01
# Real inputs reach about this fold over tens of kilobases, with their base composition and open chromatin.
_INPUT_FOLD = 2.5


def run(project: Project, files: Files, job: Job) -> None:
    name = job.of
    prepared = prepare(project, files, name)
    found = Segmented.read(files.segments(name))
    scored = prepared.caller.score(found)
    peaks = scored.table()
    genes = load_genes(files)
    near = genes_of_peaks(genes, peaks, scored.contigs)
    # Intervals of earlier peaks must not stay beside the new ones.
    files.details(name, "boundaries.bed").unlink(missing_ok=True)
    SampleFiles(files, name, scored, peaks, project.config.track_line).write(found.segments, near, job.threads)
    summary = _summary(prepared, scored, peaks)
    summary.label_effect = label_effect(project, files, name, prepared, found, job.threads)
    summary.notes += _notes(project.samples[name], prepared.model, summary)
    summary.notes += _weak_domain_notes(project.samples[name], summary, peaks)
    summary.notes += assay_notes(project, name, prepared, summary)
    if near:
        _describe_genes(summary, genes, near, prepared.caller.genome.coverage, project.assay(name))
    summary.write(files.summary(name))


def _describe_genes(summary: PeakSummary, genes: Genes, near: NearbyGenes, coverage: Coverage, assay: Assay) -> None:
    summary.features = Counter(near.feature)
    if not coverage.facts.negative:
        summary.start_profile = start_profile(genes, coverage, by_cut_sites=assay.is_open_chromatin)
    summary.notes += annotation_notes(genes, coverage.lengths)


def _places(peaks: Table, contigs: list[str]) -> list[Place]:
    return [(contigs[contig], start, end) for contig, start, end in peaks[["contig", "start", "end"]].tolist()]


def _summary(prepared: PreparedSample, scored: ScoredPeaks, peaks: Table) -> PeakSummary:
    caller = prepared.caller
    facts = caller.genome.coverage.facts
    background = caller.background if isinstance(caller.background, Background) else None
    widths = peaks["end"] - peaks["start"]
    tenths = np.floor(10 * np.log10(widths)).astype(int)
    area_in_peaks = float(np.sum(peaks["mean"] * widths))
    return PeakSummary(
        peaks=len(peaks),
        dropped=len(scored.candidates) - len(peaks),
        forced=_places(peaks[peaks["forced_by_label"] > 0], scored.contigs),
        bases_in_peaks=int(widths.sum()),
        median_width=float(np.median(widths)) if len(peaks) else None,
        width_histogram=sorted(Counter(tenths.tolist()).items()),
        share_in_peaks=area_in_peaks / facts.area if facts.area > 0 and not facts.negative else None,
        strongest=_places(peaks[by_strength(peaks)[:_STRONGEST]], scored.contigs),
        unsure=unsure_regions(caller, scored),
        filtered=caller.peak_filter != PeakFilter(),
        penalty=caller.settings.penalty,
        shape=prepared.model.shape or prepared.description.shape,
        selection=prepared.model.selection,
        test_decides=caller.test.decides,
        background=background.level if background else None,
        threshold=caller.levels.priors.own.threshold if caller.levels else None,
        control_scale=prepared.description.control_scale,
        notes=list(prepared.description.notes),
    )


def _notes(sample: Sample, model: PenaltyModel, summary: PeakSummary) -> Iterator[Note]:
    if summary.background:
        yield selection_note(model)
    if model.training.builtin and sample.mark not in SHAPES:
        reason = f"There is no built-in model for {sample.mark}" if sample.mark else "No mark was given"
        yield Note(f"{reason}; the coverage looks {summary.shape}, so the {summary.shape} model was used.")
    elif summary.test_decides and not known_shape(sample.mark):
        reason = f"{sample.mark} is no mark that cpcore knows" if sample.mark else "No mark was given"
        scale = scale_of(sample.mark, summary.shape).name
        yield Note(f"{reason}, and the coverage looks {summary.shape}, so it was searched for {scale}.")
    if summary.peaks == 0 and summary.dropped:
        cause = "the control" if sample.control else "the background"
        doubt = "that ChIP and control are not swapped or alike" if sample.control else "the mark and the depth"
        cure = f"Check {doubt}, or raise max_q."
        yield Note(f"No peaks: {cause} explains all {summary.dropped:,} candidates.", cure)
    elif summary.peaks == 0:
        cure = "If you expect peaks, check the depth and the mark, label a few, or set a lower penalty."
        yield Note(f"No peaks: no stretch stands out enough to pay the penalty of {summary.penalty:.6g}.", cure)
    elif summary.share_in_peaks is not None and summary.share_in_peaks < _LOW_SHARE_IN_PEAKS:
        cure = "The enrichment may have failed; look at the strongest peaks before you use them."
        yield Note(f"Only {summary.share_in_peaks:.2%} of the reads lie in peaks.", cure)


def _weak_domain_notes(sample: Sample, summary: PeakSummary, peaks: Table) -> Iterator[Note]:
    if sample.control or summary.shape != "broad" or not summary.test_decides:
        return
    weak_bases = np.sum(peaks["end"] - peaks["start"], where=peaks["fold"] < _INPUT_FOLD)
    if 2 * weak_bases > summary.bases_in_peaks:
        text = f"Most domains are under {_INPUT_FOLD} times the background, which an input alone can reach."
        yield Note(text, "Give a control, or raise min_fold.")
