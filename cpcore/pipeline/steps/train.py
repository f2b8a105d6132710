"""One mark's penalty model: saved, fixed, learned from labels, or built in."""

import math
from collections import Counter
from dataclasses import replace

from cpcore.base.errors import Faults, InputError, Note
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.marks import SHAPES
from cpcore.penaltylearning import LinearModel
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job, mark_of
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Description
from cpcore.training.builtin import builtin_function
from cpcore.training.fitting import LabelledSample, train
from cpcore.training.labels import place_labels
from cpcore.training.model_files import write_models
from cpcore.training.models import PenaltyModel, Training


def run(project: Project, files: Files, job: Job) -> None:
    mark = mark_of(project, job)
    write_models(files.model(mark), _models(project, files, mark))


def _models(project: Project, files: Files, mark: str) -> list[PenaltyModel]:
    family = project.families[mark][0]
    if saved := project.saved_for(mark):
        return [replace(model, mark=mark) for model in saved]
    if (penalty := project.config.penalty) is not None:
        log_penalty = math.log(penalty) if penalty else -1000.0
        return [PenaltyModel(mark, "", "fixed", family, LinearModel(log_penalty))]
    if project.trainers[mark]:
        return [_learned(project, files, mark)]
    notes = []
    if project.config.labels:
        notes.append(Note("No label applies to these samples, so a built-in model was used.", "Label some of them."))
    choices = {"": mark} if mark in SHAPES else {"sharp": "sharp", "broad": "broad"}
    return [
        PenaltyModel(mark, shape, "built-in", family, builtin_function(name), Training(builtin=name), notes)
        for shape, name in choices.items()
    ]


def _learned(project: Project, files: Files, mark: str) -> PenaltyModel:
    _check_labels_on_data(project, files, project.trainers[mark])
    descriptions = [Description.read(files.description(name)) for name in project.trainers[mark]]
    [(shape, _)] = Counter(description.shape for description in descriptions).most_common(1)
    samples = [LabelledSample(description.features, description.curves) for description in descriptions]
    return train(mark, mark if mark in SHAPES else shape, project.learner, project.families[mark], samples)


def _check_labels_on_data(project: Project, files: Files, names: list[str]) -> None:
    """One sample may be empty under a label; all of them together mean a mistake in its coordinates."""
    path = project.labels_path
    faults = Faults()
    coverages = [Coverage(files.coverage(name)) for name in names]
    lengths = {contig: length for coverage in coverages for contig, length in coverage.lengths.items()}
    labels = place_labels(path, sorted({label for name in names for label in project.labels[name]}), lengths)
    twins = [match_names({label.contig for label in labels}, coverage.lengths) for coverage in coverages]
    for label in labels:
        spans = [coverage.span(own.get(label.contig, "")) for coverage, own in zip(coverages, twins, strict=True)]
        # Just outside the outermost reads, noPeaks is simply true.
        slack = 100_000 if label.annotation == "noPeaks" else 0
        if not any(label.start < end + slack and label.end > start - slack for start, end in spans):
            cause = f"the label lies off the data: no sample has coverage around {label.contig}:{label.start:,}"
            faults.add(InputError(path, cause, "Check the coordinates and the assembly", label.line))
    faults.raise_any()
