"""Opening what earlier steps made for one sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.atomic import replacing
from cpcore.coverage.store import Coverage
from cpcore.peaks.chunks import Territory
from cpcore.peaks.segmenting import Segmented, Segmenter
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Description
from cpcore.training.model_files import read_models
from cpcore.training.models import PenaltyModel, model_for_shape


def open_sample(project: Project, files: Files, name: str) -> tuple[Territory, Coverage | None]:
    """Where the sample is called, and its control's coverage."""
    own, *control = map(Coverage, files.coverages(name))
    return Territory(own, project.regions, project.blacklist), control[0] if control else None


@dataclass(frozen=True)
class Prepared:
    """A sample that has been described, with the model that serves it."""

    description: Description
    model: PenaltyModel
    segmenter: Segmenter


def prepare(project: Project, files: Files, name: str) -> Prepared:
    description = Description.read(files.description(name))
    models = read_models(files.model(project.samples[name].mark), validate=False)
    model = model_for_shape(models, description.shape)
    territory, control = open_sample(project, files, name)
    penalty = model.penalty(description.features, territory.coverage.facts.fragment_area)
    return Prepared(description, model, Segmenter(territory, control, model.family, penalty, description.dispersion))


def write_segments(path: Path, found: Segmented) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, peaks=found.peaks, segments=found.segments)


def read_segments(paths: Sequence[Path]) -> Segmented:
    """The work of all of a sample's segmentation jobs."""
    parts = []
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            parts.append(Segmented(stored["peaks"], stored["segments"]))
    return Segmented.join(parts)
