"""A sample's features and, if it trains a model, its label curves."""

from dataclasses import replace

from cpcore.base.errors import InputError, Note
from cpcore.coverage.store import Coverage
from cpcore.genome.names import check_assembly, check_shared_names, match_names
from cpcore.peaks.chunks import Territory
from cpcore.peaks.features import features_of
from cpcore.peaks.marks import SHAPES
from cpcore.peaks.survey import Survey, largest_chunk, sample_dispersion, survey
from cpcore.penaltylearning import paper_features
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import Description
from cpcore.pipeline.sample_work import open_sample
from cpcore.training.builtin import builtin_function, prior
from cpcore.training.label_curves import sample_curves
from cpcore.training.labels import Label, LabelCurve, place_labels


def run(project: Project, files: Files, job: Job) -> None:
    name = job.of
    mark = project.samples[name].mark
    territory, control = open_sample(project, files, name)
    notes = _compare_files(project, name, territory.coverage, control)
    found = survey(territory, control, job.threads)
    has_coverage = found is not None
    if found is None:
        found = Survey(features_of(1, 1, 1), "sharp", None)
        notes.append(Note("There is no coverage to call peaks in.", "Check the input, the regions and the blacklist."))
    elif (theirs := project.control_of(name)) and found.control_scale is None:
        raise InputError(theirs.paths[0], f"has no coverage where {name} has", "Check that it is its control")
    description = Description(found.features, SHAPES.get(mark, found.shape), found.control_scale, 1.0, {}, notes)
    if project.needs_paper_features(mark):
        runs = largest_chunk(territory) if has_coverage else None
        description.features |= paper_features(runs.values, runs.widths) if runs else paper_features([0])
    if project.config.dispersion:
        description.dispersion = project.config.dispersion
    elif has_coverage and any(family.loss == "negbin" for family in project.families[mark]):
        description.dispersion = sample_dispersion(territory)
    if name in project.trainers[mark]:
        description.curves = _curves(project, job, territory, description)
    description.write(files.description(name))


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


def _placed_labels(project: Project, name: str, coverage: Coverage) -> list[Label]:
    """The sample's labels under its own chromosome names. In a chromosome that it lacks, it is empty."""
    labels = project.labels[name]
    twins = match_names((label.contig for label in labels), coverage.lengths)
    if labels and not twins and len(project.called) == 1:
        place_labels(project.labels_path, labels, coverage.lengths)
    here = place_labels(project.labels_path, [label for label in labels if label.contig in twins], coverage.lengths)
    return here + [label for label in labels if label.contig not in twins]


def _curves(project: Project, job: Job, territory: Territory, description: Description) -> dict[str, list[LabelCurve]]:
    labels = _placed_labels(project, job.of, territory.coverage)
    guesses = {}
    for family in project.families[project.samples[job.of].mark]:
        linear = prior(builtin_function(description.shape), replace(family, complexity="linear"))
        guesses[family] = float(linear.predict([description.features])[0])
    curves = sample_curves(job.of, territory, labels, guesses, description.dispersion, job.threads)
    # Under the label file's names, which all samples share.
    names = match_names({label.contig for label in labels}, {label.contig for label in project.labels[job.of]})

    def renamed(curve: LabelCurve) -> LabelCurve:
        return LabelCurve(replace(curve.label, contig=names[curve.label.contig]), curve.breaks, curve.verdicts)

    return {family: list(map(renamed, own)) for family, own in curves.items()}
