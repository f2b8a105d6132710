"""One mark's penalty model: saved, fixed, learned from labels, or built in."""

from collections.abc import Sequence
from dataclasses import replace

from cpcore.base.errors import Faults, InputError, Note
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.marks import known_shape
from cpcore.pipeline.choosing import unlabelled_model, voted_shape
from cpcore.pipeline.files import Files
from cpcore.pipeline.labelling.teaching import taught_model
from cpcore.pipeline.order import Job, mark_of
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.labels import place_labels
from cpcore.training.model_files import write_models
from cpcore.training.models import PenaltyModel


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
    if trainers := project.trainers[mark]:
        own = [each for name, each in zip(project.voters(mark), descriptions, strict=True) if name in trainers]
        model = taught_model(project, mark, shape, own)
    else:
        model = replace(unlabelled_model(project, mark, shape), notes=_unused_labels(project))
    if not project.is_plain(mark):
        return [model]
    if known_shape(mark) or model.source != "built-in":
        return [replace(model, shape="")]
    # Each sample takes the built-in model of its own shape.
    return [replace(unlabelled_model(project, mark, own), notes=model.notes) for own in ("sharp", "broad")]


def _unused_labels(project: Project) -> list[Note]:
    if not project.config.labels or project.config.penalty is not None:
        return []
    return [Note("No label applies to these samples, so they were called without any.", "Label some of them.")]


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
