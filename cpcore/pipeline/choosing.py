"""Which way a mark's peaks are selected, and why."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cpcore.base.errors import InputError, Note
from cpcore.peaks.families import SITE_FAMILY, Family
from cpcore.peaks.marks import SHAPES
from cpcore.peaks.parts.by_error_rate import CANDIDATE_PENALTY
from cpcore.peaks.parts.by_penalty import DOMAIN_FOLD
from cpcore.penaltylearning import LinearModel
from cpcore.pipeline.project import Project
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.models import PenaltyModel, TrainingRecord

_ASKED_FOR = "the settings ask for it"


def voted_shape(shapes: Sequence[str]) -> str:
    """Broad on a tie: a weak sample of a broad mark looks sharp, but not the other way round."""
    return "broad" if 2 * shapes.count("broad") >= len(shapes) > 0 else "sharp"


def check_selection(project: Project) -> None:
    config = project.config
    if config.selection == "fdr" and config.family:
        cure = "Leave method, constraint, loss, transform, peak_rule and complexity unset"
        raise InputError("the settings", "selection: fdr has a model of its own", cure)
    if config.selection != "auto" and any(model.selection != config.selection for model in project.saved_models):
        raise InputError(str(config.model), f"was not made for selection: {config.selection}", "Leave selection unset")


def selection_note(model: PenaltyModel) -> Note:
    way = "error rate" if model.selection == "fdr" else "a penalty"
    return Note(f"Peaks were selected by {way} (selection: {model.selection}), because {model.reason}.")


def builtin_name(mark: str, shape: str) -> str:
    return mark if mark in SHAPES else shape


def unlabelled_model(project: Project, mark: str, shape: str) -> PenaltyModel:
    """What the settings give without labels or a saved model."""
    if project.may_use_error_rate(mark):
        return error_rate_model(project, mark, shape)
    return penalty_model(project, mark, shape, project.config.family or project.families[mark][0])


def error_rate_model(project: Project, mark: str, shape: str) -> PenaltyModel:
    function = LinearModel(math.log(CANDIDATE_PENALTY))
    reason = "that is the default" if project.config.selection == "auto" else _ASKED_FOR
    model = PenaltyModel(mark, shape, "built-in", SITE_FAMILY, function, background=True, selection="fdr")
    return _with_fixed_penalty(project, replace(model, reason=reason))


def penalty_model(project: Project, mark: str, shape: str, family: Family) -> PenaltyModel:
    """The built-in one, unless the settings fix the penalty."""
    name = builtin_name(mark, shape)
    model = PenaltyModel(
        mark, shape, "built-in", family, prior(builtin_function(name), family), TrainingRecord(builtin=name)
    )
    if not project.is_plain(mark):
        reason = (
            "the settings fix the penalty or the kind of model" if project.config.selection == "auto" else _ASKED_FOR
        )
        model = replace(model, background=True, reason=reason, domain_fold=DOMAIN_FOLD if shape == "broad" else None)
    return _with_fixed_penalty(project, model)


def _with_fixed_penalty(project: Project, model: PenaltyModel) -> PenaltyModel:
    if (penalty := project.config.penalty) is None:
        return model
    function = LinearModel(math.log(penalty) if penalty else -1000.0)
    return replace(model, source="fixed", function=function, training=TrainingRecord())


def joint_ways(model: PenaltyModel) -> tuple[bool, bool]:
    """Whether joint peaks are chosen by their error rate, and whether any sample's own peak makes one.

    Where the user's labels or penalty chose the samples' peaks, no others are added.
    """
    has_cutoff = bool(model.cutoff or model.sureness)
    by_error_rate = model.source == "built-in" or (model.selection == "fdr" and not has_cutoff)
    return by_error_rate, model.selection == "expert" or not by_error_rate
