"""The part of describing a sample that judges its labels."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from cpcore.base.running import in_threads
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.background.model import Background
from cpcore.peaks.background.sampling import spread_slices
from cpcore.peaks.caller import Caller
from cpcore.peaks.families import Family
from cpcore.peaks.labels.label import Label
from cpcore.peaks.tables import Segmented
from cpcore.pipeline.callers import make_caller
from cpcore.pipeline.choosing import error_rate_model, penalty_model
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.domains import unenriched_folds
from cpcore.training.label_curves import cutoff_curves, label_curves, sample_curves
from cpcore.training.labels import LabelCurve, place_labels
from cpcore.training.models import PenaltyModel

_SLICE_BASES = 60_000_000


def _placed_labels(project: Project, name: str, coverage: Coverage) -> list[Label]:
    """The sample's labels under its own chromosome names. In a chromosome that it lacks, it is empty."""
    labels = project.labels[name]
    twins = match_names((label.contig for label in labels), coverage.lengths)
    if labels and not twins and len(project.called) == 1:
        place_labels(project.labels_path, labels, coverage.lengths)
    here = place_labels(project.labels_path, [label for label in labels if label.contig in twins], coverage.lengths)
    return here + [label for label in labels if label.contig not in twins]


def judge_labels(project: Project, files: Files, job: Job, description: SampleDescription) -> None:
    """Put the labels' curves, and what they say of domains and of the label-free calls, into the description."""
    mark, shape = project.samples[job.of].mark, description.shape
    labels = _placed_labels(project, job.of, Coverage(files.coverage(job.of)))
    # Under the label file's names, which all samples share.
    names = match_names({label.contig for label in labels}, {label.contig for label in project.labels[job.of]})

    def caller_for(model: PenaltyModel) -> Caller:
        caller = make_caller(project, files, job.of, description, model)
        return caller.with_settings(replace(caller.settings, labels=()))

    def keep(family: Family, judge: Callable[[list[Label]], list[LabelCurve]]) -> list[LabelCurve]:
        description.curves[family.name] = [
            LabelCurve(replace(curve.label, contig=names[curve.label.contig]), curve.breaks, curve.verdicts)
            for curve in sample_curves(job.of, labels, judge, job.threads)
        ]
        return description.curves[family.name]

    if project.may_use_error_rate(mark):
        caller = caller_for(error_rate_model(project, mark, shape))
        curves = keep(caller.settings.family, partial(cutoff_curves, caller, min_fold=project.config.min_fold))
        cut = math.log(_label_free_cut(caller, job.threads))
        description.label_free_errors = sum(curve.verdicts[bisect_left(curve.breaks, cut)] != 0 for curve in curves)
    if not project.may_use_penalty(mark):
        return
    for family in project.families[mark]:
        first_guess = prior(builtin_function(shape), replace(family, complexity="linear"))
        caller = caller_for(replace(penalty_model(project, mark, shape, family), source="labels", function=first_guess))
        keep(family, partial(label_curves, caller))
    if shape == "broad" and isinstance(caller.background, Background):
        description.unenriched_folds = unenriched_folds(caller.background, labels)


def _label_free_cut(caller: Caller, threads: int) -> float:
    """The least sureness that passes without labels. It depends on all candidates, for which slices stand."""
    slices = spread_slices(caller.genome, _SLICE_BASES) if caller.levels else []
    found = Segmented.join(in_threads(lambda place: caller.segment_between(*place), slices, threads))
    candidates = caller.score(found).candidates
    alone = -math.log10(caller.peak_filter.max_q)
    return max(float(candidates["sureness"][candidates["is_peak"]].min(initial=alone)), 1e-4)
