"""Which way a mark's peaks are selected, and why."""

from collections.abc import Sequence

from cpcore.peaks.marks import is_histone, known_shape
from cpcore.peaks.selection.expert import DOMAIN_FOLD
from cpcore.pipeline.project import Project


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


def usual_domain_fold(mark: str, shape: str, selection: str) -> float | None:
    """Above this fold over the background, a valley does not part two peaks."""
    return DOMAIN_FOLD if shape == "broad" or (selection == "fdr" and is_histone(mark)) else None
