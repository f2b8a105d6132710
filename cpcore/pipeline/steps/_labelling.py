"""The part of describing a sample that judges its labels."""

from dataclasses import replace
from functools import partial

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.background.model import Background
from cpcore.peaks.labels.label import Label
from cpcore.pipeline.callers import make_caller
from cpcore.pipeline.choosing import untaught_model
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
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


def judge_labels(project: Project, files: Files, job: Job, description: SampleDescription) -> None:
    """Put the labels' curves, and what they say of domains, into the description."""
    mark = project.samples[job.of].mark
    labels = _placed_labels(project, job.of, Coverage(files.coverage(job.of)))
    # Under the label file's names, which all samples share.
    names = match_names({label.contig for label in labels}, {label.contig for label in project.labels[job.of]})
    for family in project.families[mark]:
        model = untaught_model(project, mark, description.shape, family)
        caller = make_caller(project, files, job.of, description, model)
        caller = caller.with_settings(replace(caller.settings, labels=()))
        judge = partial(label_curves, caller)
        if caller.test.decides:
            judge = partial(cutoff_curves, caller, min_fold=project.config.min_fold)
        description.curves[family.name] = [
            LabelCurve(replace(curve.label, contig=names[curve.label.contig]), curve.breaks, curve.verdicts)
            for curve in sample_curves(job.of, labels, judge, job.threads)
        ]
    if description.shape == "broad" and isinstance(caller.background, Background):
        description.unenriched_folds = unenriched_folds(caller.background, labels)
