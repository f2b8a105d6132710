"""The one place where a caller is put together from a model. Calling, training and the viewer get theirs here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpcore.coverage.store import Coverage
from cpcore.genome.names import match_names
from cpcore.peaks.background.model import WIDE_REACH, Background, BackgroundFit, sharp_reach
from cpcore.peaks.caller import Caller, SolverSettings
from cpcore.peaks.chunks import CallableGenome
from cpcore.peaks.labels.label import Label
from cpcore.peaks.levels.learning import leeway
from cpcore.peaks.levels.model import LevelModel
from cpcore.peaks.levels.scales import scale_of
from cpcore.peaks.parts.by_error_rate import HillRule, PosteriorTest
from cpcore.peaks.parts.by_penalty import PoissonRanking, RiseAndFallRule
from cpcore.peaks.parts.plain import PlainParts
from cpcore.peaks.parts.summits import SummitFinder
from cpcore.peaks.scored import PeakFilter
from cpcore.pipeline.files import Files
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.training.model_files import read_models
from cpcore.training.models import PenaltyModel, model_for_shape

# A larger max_q lets candidates pass that are most likely false.
_ANY_Q = 0.5


@dataclass(frozen=True)
class PreparedSample:
    """A sample that has been described, with the model that serves it and the caller that follows from both."""

    description: SampleDescription
    model: PenaltyModel
    caller: Caller


def open_sample(project: Project, files: Files, name: str) -> tuple[CallableGenome, Coverage | None]:
    """Where the sample is called, and its control's coverage."""
    own, *control = map(Coverage, files.coverages(name))
    return callable_genome(project, own), control[0] if control else None


def callable_genome(project: Project, coverage: Coverage) -> CallableGenome:
    return CallableGenome(coverage, project.regions, project.blacklist, project.config.spike_in or ())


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
    model = model_for_shape(models, description.shape)
    return PreparedSample(description, model, make_caller(project, files, name, description, model))


def make_background(
    model: PenaltyModel,
    shape: str,
    fit: BackgroundFit,
    genome: CallableGenome,
    control: Coverage | None,
    is_pooled: bool = False,
) -> Background:
    """Samples that are pooled are tested by their counts, with no level model to explain their surroundings."""
    fit = fit.with_copies() if is_pooled else fit
    if shape != "sharp":
        return Background(genome, control, fit, None)
    if model.selection == "expert":
        return Background(genome, control, fit, WIDE_REACH)
    room = 1 if is_pooled else leeway(scale_of(model.mark, shape), fit.rate / fit.clumping)
    return Background(genome, control, fit, sharp_reach(model.mark), room)


def make_caller(
    project: Project, files: Files, name: str, description: SampleDescription, model: PenaltyModel
) -> Caller:
    genome, control = open_sample(project, files, name)
    coverage, shape = genome.coverage, model.shape or description.shape
    fit = description.backgrounds.get(shape) if model.background else None
    by_error_rate = model.selection == "fdr"
    fragment_area = fit.fragment_area if fit else coverage.facts.fragment_area
    settings = SolverSettings(
        model.family,
        model.penalty(description.features, fragment_area),
        description.dispersion,
        labels_to_obey(project, name, coverage),
    )
    peak_filter = PeakFilter() if coverage.facts.negative else _peak_filter(project, name, description, model)
    # A fixed penalty without a control has always meant the optimum of the coverage as it stands.
    if fit is None or (model.source == "fixed" and not by_error_rate and control is None):
        plain = PlainParts(genome, model.family.peak_rule, control, description.control_scale or 0)
        return Caller(plain, plain, plain, settings, peak_filter)
    background = make_background(model, shape, fit, genome, control)
    # Single reads lie around their cut sites already, and a track may be anything.
    is_paired = all(file.layout == "paired-end" for file in coverage.facts.files)
    summits = SummitFinder(background.noise, ends_mark_sites=project.assay(name).is_tn5 and is_paired)
    if by_error_rate:
        levels = LevelModel(background, scale_of(model.mark, shape), description.priors[shape])
        test = PosteriorTest(levels, keeps_count_p=bool(model.cutoff))
        lists_all = test.keeps_count_p or project.config.filter == "never" or project.config.max_q > _ANY_Q
        return Caller(background, HillRule(levels, summits, lists_all), test, settings, peak_filter, levels)
    rule = RiseAndFallRule(model.family.peak_rule, model.domain_fold, summits)
    is_taught = model.source == "labels" and model.training.learner != "shift"
    return Caller(background, rule, PoissonRanking(background, is_taught), settings, peak_filter)


def _peak_filter(project: Project, name: str, description: SampleDescription, model: PenaltyModel) -> PeakFilter:
    """Under `auto`, only a penalty that the user set or taught is trusted alone, and only without a control."""
    config = project.config
    if config.filter == "never":
        return PeakFilter()
    if model.cutoff or model.sureness:
        least = model.least_evidence(description.features), model.least_sureness(description.features)
        return PeakFilter(config.max_q if config.filter == "always" else 1, config.min_fold, *least)
    is_calibrated = model.selection == "expert" and model.source != "built-in" and model.training.learner != "shift"
    if config.filter == "auto" and is_calibrated and not project.samples[name].control:
        return PeakFilter()
    return PeakFilter(config.max_q, config.min_fold)
