"""Opening what earlier steps made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from cpcore.base.atomic import replacing
from cpcore.cohort.candidates import JointCandidates
from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.assays import Assay
from cpcore.peaks.background.model import WIDE_REACH, Background, sharp_reach
from cpcore.peaks.calling import PeakFilter
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.labels.label import Label
from cpcore.peaks.segmenting import Segmented, Segmenter, SolverSettings
from cpcore.peaks.selection.expert import ExpertSegmenter
from cpcore.peaks.selection.plain import PlainSegmenter
from cpcore.peaks.selection.sites import SiteSegmenter
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.model_files import read_models
from cpcore.training.models import PenaltyModel, model_for_shape


def open_sample(project: Project, files: Files, name: str) -> tuple[CallableGenome, Coverage | None]:
    """Where the sample is called, and its control's coverage."""
    own, *control = map(Coverage, files.coverages(name))
    return CallableGenome(own, project.regions, project.blacklist), control[0] if control else None


@dataclass(frozen=True)
class PreparedSample:
    """A sample that has been described, with the model that serves it."""

    description: SampleDescription
    model: PenaltyModel
    segmenter: Segmenter


def background_of(
    mark: str,
    shape: str,
    selection: str,
    genome: CallableGenome,
    control: Coverage | None,
    description: SampleDescription,
) -> Background:
    reach = sharp_reach(mark) if selection == "fdr" else WIDE_REACH
    return Background(genome, control, description.backgrounds[shape], reach if shape == "sharp" else None)


def ends_mark_sites(assay: Assay, coverage: Coverage) -> bool:
    """Single reads lie around their cut sites already, and a track may be anything."""
    return assay.is_tn5 and all(file.layout == "paired-end" for file in coverage.facts.files)


def labels_to_obey(project: Project, name: str, coverage: Coverage) -> list[Label]:
    labels = project.labels[name] if project.config.obey_labels else []
    twins = match_names((label.contig for label in labels), coverage.lengths)
    return sorted(replace(label, contig=twins[label.contig]) for label in labels if label.contig in twins)


def prepare(project: Project, files: Files, name: str) -> PreparedSample:
    description = SampleDescription.read(files.description(name))
    models = read_models(files.model(project.samples[name].mark), validate=False)
    return prepare_with(project, files, name, description, models)


def prepare_with(
    project: Project, files: Files, name: str, description: SampleDescription, models: Sequence[PenaltyModel]
) -> PreparedSample:
    mark = project.samples[name].mark
    model = model_for_shape(models, description.shape)
    genome, control = open_sample(project, files, name)
    has_background = model.background and bool(description.backgrounds)
    # A fixed penalty without a control has always meant the optimum of the coverage as it stands.
    is_bare = model.source == "fixed" and model.selection == "expert" and control is None
    shape = model.shape or description.shape
    fragment_area = genome.coverage.facts.fragment_area
    if has_background:
        fit = description.backgrounds[shape]
        fragment_area = fit.fragment_area * (fit.clumping if model.selection == "fdr" else 1)
    settings = SolverSettings(
        model.family,
        model.penalty(description.features, fragment_area),
        description.dispersion,
        labels_to_obey(project, name, genome.coverage),
    )
    if is_bare or not has_background:
        return PreparedSample(
            description, model, PlainSegmenter(genome, settings, control, description.control_scale or 0)
        )
    background = background_of(mark, shape, model.selection, genome, control, description)
    by_ends = ends_mark_sites(project.assay(name), genome.coverage)
    if model.selection == "fdr":
        return PreparedSample(description, model, SiteSegmenter(background, settings, by_ends, model.domain_fold))
    is_taught = model.source == "labels" and model.training.learner != "shift"
    return PreparedSample(
        description, model, ExpertSegmenter(background, settings, by_ends, model.domain_fold, is_taught)
    )


def filter_of(project: Project, name: str, prepared: PreparedSample) -> PeakFilter:
    """Under `auto`, only a penalty that the user set or taught is trusted alone, and only without a control."""
    config, model = project.config, prepared.model
    if config.filter == "never" or prepared.segmenter.genome.coverage.facts.negative:
        return PeakFilter()
    if (least := model.least_evidence(prepared.description.features)) is not None:
        return PeakFilter(config.max_q if config.filter == "always" else 1, config.min_fold, least)
    is_calibrated = model.selection == "expert" and model.source != "built-in" and model.training.learner != "shift"
    if config.filter == "auto" and is_calibrated and not project.samples[name].control:
        return PeakFilter()
    return PeakFilter(config.max_q, config.min_fold)


def write_segments(path: Path, found: Segmented) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, peaks=found.peaks, segments=found.segments, summits=found.summits)


def read_segments(paths: Sequence[Path]) -> Segmented:
    """The work of all of a sample's segmentation jobs."""
    parts = []
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            parts.append(Segmented(stored["peaks"], stored["segments"], stored["summits"]))
    return Segmented.join(parts)


def write_candidates(path: Path, candidates: JointCandidates) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **vars(candidates))


def read_candidates(path: Path) -> JointCandidates:
    with np.load(path, allow_pickle=False) as stored:
        return JointCandidates(**stored)
