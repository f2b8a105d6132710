"""The part of describing a sample that judges its labels."""

import math
from dataclasses import replace
from functools import partial

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.families import Family
from cpcore.peaks.labels.label import Label
from cpcore.peaks.segmenting import SolverSettings
from cpcore.peaks.selection.expert import ExpertSegmenter
from cpcore.peaks.selection.plain import PlainSegmenter
from cpcore.peaks.selection.sites import CANDIDATE_PENALTIES, SiteSegmenter
from cpcore.pipeline.choosing import usual_domain_fold
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.pipeline.sample_work import background_of
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.domains import unenriched_folds
from cpcore.training.label_curves import cutoff_curves, label_curves, sample_curves
from cpcore.training.labels import LabelCurve, place_labels


def _placed_labels(project: Project, name: str, coverage: Coverage) -> list[Label]:
    """The sample's labels under its own chromosome names. In a chromosome that it lacks, it is empty."""
    labels = project.labels[name]
    twins = match_names((label.contig for label in labels), coverage.lengths)
    if labels and not twins and len(project.called) == 1:
        place_labels(project.labels_path, labels, coverage.lengths)
    here = place_labels(project.labels_path, [label for label in labels if label.contig in twins], coverage.lengths)
    return here + [label for label in labels if label.contig not in twins]


def judge_labels(
    project: Project, job: Job, genome: CallableGenome, control: Coverage | None, description: SampleDescription
) -> None:
    """Put the labels' curves, and what they say of domains, into the description."""
    mark, shape = project.samples[job.of].mark, description.shape
    labels = _placed_labels(project, job.of, genome.coverage)
    selection = "fdr" if project.selection(mark) == "fdr" else "expert"
    background = None
    if description.backgrounds and not project.is_plain(mark):
        background = background_of(mark, shape, selection, genome, control, description)
        if shape == "broad":
            description.unenriched_folds = unenriched_folds(background, labels)
    # Under the label file's names, which all samples share.
    names = match_names({label.contig for label in labels}, {label.contig for label in project.labels[job.of]})
    for family in project.families[mark]:
        if background and selection == "fdr":
            penalty = CANDIDATE_PENALTIES[shape] * background.noise.area * background.noise.clumping
            sites = SiteSegmenter(
                background, SolverSettings(family, penalty), domain_fold=usual_domain_fold(mark, shape, selection)
            )
            judge = partial(cutoff_curves, sites, min_fold=project.config.min_fold)
        else:
            settings = SolverSettings(family, _first_guess(family, description), description.dispersion)
            segmenter = ExpertSegmenter(background, settings) if background else PlainSegmenter(genome, settings)
            judge = partial(label_curves, segmenter)
        description.curves[family.name] = [
            LabelCurve(replace(curve.label, contig=names[curve.label.contig]), curve.breaks, curve.verdicts)
            for curve in sample_curves(job.of, labels, judge, job.threads)
        ]


def _first_guess(family: Family, description: SampleDescription) -> float:
    linear = prior(builtin_function(description.shape), replace(family, complexity="linear"))
    return math.exp(linear.predict([description.features])[0])
