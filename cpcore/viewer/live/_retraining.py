"""Learning from the labels as they are now, without touching the results."""

from collections.abc import Callable

from cpcore.base.errors import UserError
from cpcore.pipeline.callers import PreparedSample, prepare_with
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.pipeline.records import SampleDescription
from cpcore.pipeline.steps.describe import described
from cpcore.pipeline.steps.train import models_for
from cpcore.training.models import PenaltyModel
from cpcore.viewer.live._run import OpenRun

# The share of the work that is done, and what is being done.
Tell = Callable[[float, str], None]
# What is compared, in the run, and now.
BeforeAndAfter = tuple[str, str, str]


def can_retrain(project: Project) -> bool:
    return project.config.penalty is None and not project.config.model


def retrain(run: OpenRun, threads: int, tell: Tell) -> list[BeforeAndAfter]:
    """Puts the new models into `run.retrained`."""
    now, retrained, rows = run.store.project(), {}, []
    if not can_retrain(now):
        raise UserError(
            "The settings fix the penalty or the model, so labels teach nothing. The peaks still obey them."
        )
    for mark, names in now.marks.items():
        descriptions = []
        for name in now.voters(mark):
            tell(now.called.index(name) / len(now.called), f"Judging the labels of {name}")
            descriptions.append(_description(run, now, Job(name, threads=threads)))
        models = models_for(now, mark, descriptions)
        own = dict(zip(now.voters(mark), descriptions, strict=True))
        for name in names:
            retrained[name] = prepare_with(
                now, run.files, name, own.get(name) or run.prepared(name).description, models
            )
        before, after = run.prepared(names[0]).model, retrained[names[0]].model
        rows.append((f"{mark} labels wrong in cross-validation".strip(), _errors(before), _errors(after)))
        if before.family != after.family:
            rows.append((f"{mark} kind of model".strip(), before.family.name, after.family.name))
        rows += [_threshold(name, run.prepared(name), retrained[name]) for name in names]
    run.retrained = retrained
    return rows


def _description(run: OpenRun, now: Project, job: Job) -> SampleDescription:
    earlier, mark = run.prepared(job.of).description, now.samples[job.of].mark
    is_judged = now.labels_teach(mark) and all(family.name in earlier.curves for family in now.families[mark])
    if is_judged and now.labels[job.of] == run.project.labels[job.of]:
        return earlier
    return described(now, run.files, job, earlier)


def _errors(model: PenaltyModel) -> str:
    if tested := model.training.cross_validation:
        return f"{tested.fp + tested.fn} of {model.training.labels}"
    if model.training.way_errors:
        return f"{next(iter(model.training.way_errors.values()))} of {model.training.labels}, without learning"
    return "too few labels to tell"


def _threshold(name: str, before: PreparedSample, after: PreparedSample) -> BeforeAndAfter:
    def text(prepared: PreparedSample) -> str:
        if not prepared.caller.test.decides:
            return f"penalty {prepared.caller.settings.penalty:,.0f}"
        least = prepared.caller.peak_filter.min_sureness
        return f"chance of being false \u2264 {10**-least:.2g}" if least else "by q-value"

    return name, text(before), text(after)
