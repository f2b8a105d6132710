"""Which way a mark's peaks are selected, and why."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cpcore.base.errors import InputError, Note
from cpcore.peaks.families import Family
from cpcore.peaks.marks import is_histone, known_shape
from cpcore.peaks.parts.by_error_rate import CANDIDATE_PENALTIES
from cpcore.peaks.parts.by_penalty import DOMAIN_FOLD
from cpcore.penaltylearning import LinearModel
from cpcore.pipeline.project import Project
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.models import PenaltyModel


def voted_shape(shapes: Sequence[str]) -> str:
    """Broad on a tie: a weak sample of a broad mark looks sharp, but not the other way round."""
    return "broad" if 2 * shapes.count("broad") >= len(shapes) > 0 else "sharp"


def choose_selection(project: Project, mark: str, shape: str) -> tuple[str, str]:
    """The selection for a model that is not a saved one, and the reason as the end of a sentence."""
    config = project.config
    if config.selection != "auto":
        return config.selection, "the settings ask for it"
    if project.selection(mark) == "fdr":
        return "fdr", "the labels were made on peaks selected that way"
    if project.trainers[mark]:
        return "expert", "there are labels to learn the penalty from"
    if config.penalty is not None or config.family:
        return "expert", "the settings fix the penalty or the kind of model"
    if is_histone(mark):
        return "expert", f"{mark} is a histone mark"
    selection = "fdr" if shape == "sharp" else "expert"
    if known_shape(mark):
        return selection, f"the mark is {mark}"
    unknown = f"{mark} is no mark that cpcore knows" if mark else "no mark was given"
    return selection, f"{unknown}, and the coverage looks {shape}"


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


def highest_valley(mark: str, shape: str) -> float | None:
    """Above this fold over the background, a valley does not part two hills."""
    return DOMAIN_FOLD if shape == "broad" or is_histone(mark) else None


def untaught_model(project: Project, mark: str, shape: str, family: Family) -> PenaltyModel:
    """The model on whose calls a sample's labels are judged."""
    if project.selection(mark) == "fdr":
        function = LinearModel(math.log(CANDIDATE_PENALTIES[shape]))
        model = PenaltyModel(mark, shape, "labels", family, function, background=True, selection="fdr")
        return replace(model, domain_fold=highest_valley(mark, shape))
    function = prior(builtin_function(shape), replace(family, complexity="linear"))
    return PenaltyModel(mark, shape, "labels", family, function, background=not project.is_plain(mark))


def joint_ways(model: PenaltyModel) -> tuple[bool, bool]:
    """Whether joint peaks are chosen by their error rate, and whether any sample's own peak makes one.

    Where the user's labels or penalty chose the samples' peaks, no others are added.
    """
    by_error_rate = model.source == "built-in" or (model.selection == "fdr" and not model.cutoff)
    return by_error_rate, model.selection == "expert" or not by_error_rate
