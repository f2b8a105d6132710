"""One mark's penalty model: saved, fixed, learned from labels, or built in."""

import math
from collections.abc import Sequence
from dataclasses import replace

from cpcore.base.errors import Faults, InputError, Note
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.families import SITE_FAMILY, Family
from cpcore.peaks.marks import SHAPES, known_shape
from cpcore.peaks.parts.by_error_rate import CANDIDATE_PENALTIES
from cpcore.penaltylearning import LinearModel
from cpcore.pipeline.choosing import choose_selection, highest_valley, voted_shape
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job, mark_of
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.builtin import builtin_function
from cpcore.training.domains import taught_domain_fold
from cpcore.training.fitting import LabelledSample, train, train_cutoff
from cpcore.training.labels import place_labels
from cpcore.training.model_files import write_models
from cpcore.training.models import PenaltyModel, TrainingRecord


def run(project: Project, files: Files, job: Job) -> None:
    mark = mark_of(project, job)
    check_labels_on_data(project, files, project.trainers[mark])
    descriptions = [SampleDescription.read(files.description(name)) for name in project.voters(mark)]
    write_models(files.model(mark), models_for(project, mark, descriptions))


def models_for(project: Project, mark: str, descriptions: Sequence[SampleDescription]) -> list[PenaltyModel]:
    """`descriptions` are those of the mark's `voters`."""
    if saved := project.saved_for(mark):
        return [replace(model, mark=mark) for model in saved]
    shape = known_shape(mark) or voted_shape([description.shape for description in descriptions])
    selection, reason = choose_selection(project, mark, shape)
    if project.is_plain(mark):
        # Each sample takes the built-in model of its own shape.
        by_shape = not (known_shape(mark) or project.trainers[mark] or project.config.penalty is not None)
        shapes = {"sharp": "sharp", "broad": "broad"} if by_shape else {"": shape}
        return [replace(_expert(project, mark, own, descriptions), shape=key) for key, own in shapes.items()]
    model = (_by_error_rate if selection == "fdr" else _expert)(project, mark, shape, descriptions)
    domain_fold = highest_valley(mark, shape) if selection == "fdr" else None
    if selection == "expert" and shape == "broad":
        domain_fold = taught_domain_fold([fold for each in descriptions for fold in each.unenriched_folds])
    return [replace(model, shape=shape, background=True, selection=selection, reason=reason, domain_fold=domain_fold)]


def _labelled(descriptions: Sequence[SampleDescription]) -> list[LabelledSample]:
    return [LabelledSample(description.features, description.curves) for description in descriptions]


def _fixed(mark: str, family: Family, penalty: float) -> PenaltyModel:
    return PenaltyModel(mark, "", "fixed", family, LinearModel(math.log(penalty) if penalty else -1000.0))


def _unused_labels(project: Project) -> list[Note]:
    if not project.config.labels:
        return []
    return [Note("No label applies to these samples, so a built-in model was used.", "Label some of them.")]


def _expert(project: Project, mark: str, shape: str, descriptions: Sequence[SampleDescription]) -> PenaltyModel:
    families = project.families[mark]
    builtin = mark if mark in SHAPES else shape
    if project.config.penalty is not None:
        return _fixed(mark, families[0], project.config.penalty)
    if project.trainers[mark]:
        return train(mark, builtin, project.learner, families, _labelled(descriptions), project.config.obey_labels)
    return PenaltyModel(
        mark,
        "",
        "built-in",
        families[0],
        builtin_function(builtin),
        TrainingRecord(builtin=builtin),
        _unused_labels(project),
    )


def _by_error_rate(project: Project, mark: str, shape: str, descriptions: Sequence[SampleDescription]) -> PenaltyModel:
    if project.config.penalty is not None:
        return _fixed(mark, SITE_FAMILY, project.config.penalty)
    function = LinearModel(math.log(CANDIDATE_PENALTIES[shape]))
    if not project.trainers[mark]:
        return PenaltyModel(mark, "", "built-in", SITE_FAMILY, function, notes=_unused_labels(project))
    cutoff, training = train_cutoff(SITE_FAMILY, _labelled(descriptions), project.config.obey_labels)
    return PenaltyModel(mark, "", "labels", SITE_FAMILY, function, training, cutoff=cutoff)


def check_labels_on_data(project: Project, files: Files, names: list[str]) -> None:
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
