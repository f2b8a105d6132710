"""The model that a mark's labels teach. They may leave the label-free one as it is."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cpcore.base.errors import Note
from cpcore.pipeline.choosing import builtin_name, error_rate_model, penalty_model, unlabelled_model
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.domains import taught_domain_fold
from cpcore.training.fitting import LabelledSample, train, train_cutoff
from cpcore.training.models import PenaltyModel, TrainingRecord

_LABEL_FREE, _CUTOFF, _PENALTY = "the calls without labels", "a learned cutoff", "a learned penalty"
# In standard deviations of the difference between two counts of errors.
_CLEAR_GAIN = 2


def taught_model(project: Project, mark: str, shape: str, descriptions: Sequence[SampleDescription]) -> PenaltyModel:
    """`descriptions` are those of the mark's trainers."""
    unlabelled = unlabelled_model(project, mark, shape)
    if not project.labels_teach(mark):
        text = "The labels are too few or too alike to learn from, so they act only where they stand."
        if not project.config.obey_labels:
            text = "The labels are too few or too alike to learn from, and obey_labels is off, so they change nothing."
        cure = project.label_shortage(mark) or ""
        return replace(unlabelled, notes=[Note(f"{text} {cure}") if project.config.obey_labels else Note(text, cure)])
    samples = [LabelledSample(each.features, each.curves) for each in descriptions]
    if not project.may_use_error_rate(mark):
        return _with_learned_penalty(project, mark, shape, samples, descriptions)
    sureness, training = train_cutoff(unlabelled.family, samples)
    learned = {
        _CUTOFF: replace(error_rate_model(project, mark, shape), source="labels", training=training, sureness=sureness)
    }
    if project.may_use_penalty(mark):
        model = _with_learned_penalty(project, mark, shape, samples, descriptions)
        learned[_PENALTY] = replace(model, reason="a learned penalty fits the labels clearly better")
    return _best_way(unlabelled, sum(each.label_free_errors for each in descriptions), learned)


def _with_learned_penalty(
    project: Project, mark: str, shape: str, samples: list[LabelledSample], descriptions: Sequence[SampleDescription]
) -> PenaltyModel:
    family, function, training, notes = train(
        builtin_name(mark, shape), project.learner, project.families[mark], samples
    )
    model = penalty_model(project, mark, shape, family)
    if model.domain_fold:
        folds = [fold for each in descriptions for fold in each.unenriched_folds]
        model = replace(model, domain_fold=taught_domain_fold(folds))
    return replace(model, source="labels", function=function, training=training, notes=notes)


def _held_out_errors(training: TrainingRecord) -> int:
    assert training.cross_validation
    return training.cross_validation.fp + training.cross_validation.fn


def _is_clear_gain(errors: int, usual_errors: int) -> bool:
    return usual_errors > errors and usual_errors - errors >= _CLEAR_GAIN * math.sqrt(usual_errors + errors)


def _best_way(unlabelled: PenaltyModel, usual_errors: int, learned: dict[str, PenaltyModel]) -> PenaltyModel:
    """No choice was made on the label-free calls' errors, so those are held out as they are."""
    errors = {way: _held_out_errors(model.training) for way, model in learned.items()}
    way = min(errors, key=errors.__getitem__)
    way_errors = {_LABEL_FREE: usual_errors} | errors
    chosen = learned[way]
    if _is_clear_gain(errors[way], usual_errors):
        chosen.training.way_errors = way_errors
        return chosen
    training = TrainingRecord(labels=chosen.training.labels, regions=chosen.training.regions, way_errors=way_errors)
    text = (
        f"The calls without labels get {usual_errors:,} of {training.labels:,} labels wrong, and no model learned from "
        "them does clearly better. So the labels act only where they stand."
    )
    return replace(unlabelled, training=training, notes=[Note(text)])
