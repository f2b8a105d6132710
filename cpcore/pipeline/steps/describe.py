"""A sample's features, background and prior and, if it trains a model, its label curves."""

import msgspec

from cpcore.base.errors import InputError, Note
from cpcore.coverage.store import Coverage
from cpcore.genome.names import check_assembly, check_shared_names, match_names
from cpcore.peaks.background.measuring import measure_sample
from cpcore.peaks.background.plain_measures import largest_chunk, measure_plainly, sample_dispersion
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.features import features_of
from cpcore.peaks.levels.model import LevelModel
from cpcore.peaks.levels.scales import scale_of
from cpcore.peaks.marks import known_shape
from cpcore.penaltylearning import paper_features
from cpcore.pipeline.callers import make_background, open_sample
from cpcore.pipeline.choosing import error_rate_model
from cpcore.pipeline.files import Files
from cpcore.pipeline.labelling.judging import judge_labels
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription


def run(project: Project, files: Files, job: Job) -> None:
    described(project, files, job).write(files.description(job.of))


def described(project: Project, files: Files, job: Job, earlier: SampleDescription | None = None) -> SampleDescription:
    """With the sample's `earlier` description, only the labels are judged again."""
    mark = project.samples[job.of].mark
    genome, control = open_sample(project, files, job.of)
    if earlier is None or project.needs_paper_features(mark):
        description = _without_labels(project, job, genome, control)
    else:
        description = msgspec.structs.replace(earlier, curves={}, unenriched_folds=[], label_free_errors=0)
    if job.of in project.trainers[mark] and project.labels_teach(mark):
        judge_labels(project, files, job, description)
    return description


def _without_labels(project: Project, job: Job, genome: CallableGenome, control: Coverage | None) -> SampleDescription:
    name = job.of
    mark = project.samples[name].mark
    notes = _compare_files(project, name, genome.coverage, control)
    description = _measure(project, job, genome, control)
    has_coverage = description is not None
    if description is None:
        description = SampleDescription(features_of(1, 1, 1), "sharp")
        notes.append(Note("There is no coverage to call peaks in.", "Check the input, the regions and the blacklist."))
    elif (theirs := project.control_of(name)) and description.control_scale is None:
        raise InputError(theirs.paths[0], f"has no coverage where {name} has", "Check that it is its control")
    description.shape = known_shape(mark) or description.shape
    description.notes = notes
    if description.backgrounds and project.may_use_error_rate(mark):
        for shape in project.possible_shapes(mark) or [description.shape]:
            model = error_rate_model(project, mark, shape)
            background = make_background(model, shape, description.backgrounds[shape], genome, control)
            description.priors[shape] = LevelModel(background, scale_of(mark, shape), None, job.threads).priors
    if project.needs_paper_features(mark):
        runs = largest_chunk(genome) if has_coverage else None
        description.features |= paper_features(runs.values, runs.widths) if runs else paper_features([0])
    if project.config.dispersion:
        description.dispersion = project.config.dispersion
    elif has_coverage and any(family.loss == "negbin" for family in project.families[mark]):
        description.dispersion = sample_dispersion(genome)
    return description


def _measure(project: Project, job: Job, genome: CallableGenome, control: Coverage | None) -> SampleDescription | None:
    mark = project.samples[job.of].mark
    # Log ratios have no background. A plain model uses none, but joint peaks do.
    is_negative = genome.coverage.facts.negative
    found = None if is_negative else measure_sample(genome, control, mark, project.assay(job.of), job.threads)
    if project.is_plain(mark) or is_negative:
        plain = measure_plainly(genome, control, job.threads)
        fits = found.fits if found else {}
        return SampleDescription(plain.features, plain.shape, plain.control_scale, fits) if plain else None
    if found is None:
        return None
    for each in found.fits.values():
        each.is_flat = project.has_flat_background
    description = SampleDescription(found.features, found.shape, backgrounds=found.fits)
    fit = found.fits[known_shape(mark) or found.shape]
    if control and fit.control_rate:
        areas = fit.fragment_area / control.facts.fragment_area
        description.control_scale = areas * fit.rate / fit.control_rate
    return description


def _compare_files(project: Project, name: str, own: Coverage, control: Coverage | None) -> list[Note]:
    """Checks that need whole files, since BED and bedGraph do not list their chromosomes."""
    if control and (theirs := project.control_of(name)):
        check_assembly(theirs.paths[0], control.lengths, project.samples[name].paths[0], own.lengths)
        check_shared_names(theirs.paths[0], control.lengths, name, own.lengths)
    if project.regions is not None:
        check_shared_names(str(project.config.regions), project.regions, name, own.lengths)
    notes = []
    others = {
        "regions": project.regions,
        "blacklist": project.blacklist,
        "control": control.lengths if control else None,
    }
    for role, names in others.items():
        if names is None:
            continue
        twins = match_names(names, own.lengths)
        if renamed := [other for other, ours in twins.items() if other != ours]:
            notes.append(Note(f"Names in the {role}, such as {renamed[0]}, were matched with {twins[renamed[0]]}."))
        if role == "blacklist" and not twins:
            notes.append(Note("The blacklist names none of the sample's chromosomes.", "Check its assembly."))
    return notes
