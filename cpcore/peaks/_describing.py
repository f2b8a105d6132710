"""The step that describes a sample: its features and, if it trains a model, its label curves."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpcore.formats._atomic import write_json
from cpcore.formats._errors import InputError, Note, note
from cpcore.formats._labels import Label, place_labels
from cpcore.formats._names import check_assembly, check_shared_names, match_names
from cpcore.formats._store import Coverage
from cpcore.peaks._builtin import SHAPES, builtin_function, prior
from cpcore.peaks._chunks import Territory
from cpcore.peaks._families import Family
from cpcore.peaks._label_curves import LabelCurve, label_curves, windows
from cpcore.peaks._project import Project, remove_outdated
from cpcore.peaks._running import in_threads, progress_bar
from cpcore.peaks._survey import features_of, largest_chunk, sample_dispersion, survey
from cpcore.penaltylearning import paper_features


def open_sample(project: Project, name: str) -> tuple[Territory, Coverage | None]:
    """Where the sample is called, and its control's coverage."""
    own, *control = map(Coverage, project.coverage_paths(name))
    return Territory(own, project.spans["regions"], project.spans["blacklist"]), control[0] if control else None


def describe(project: Project, name: str, threads: int) -> None:
    territory, control = open_sample(project, name)
    mark = project.samples[name].mark
    notes = _compare_files(project, name, territory.coverage, control)
    found = survey(territory, control, threads)
    description = found or {"features": features_of(1, 1, 1), "shape": "sharp", "control_scale": None}
    if found is None:
        cure = "Check the input, the regions and the blacklist."
        notes.append(note("There is no coverage to call peaks in.", cure))
    elif control and found["control_scale"] is None:
        cause = f"has no coverage where {name} has"
        raise InputError(project.samples[project.samples[name].control].paths[0], cause, "Check that it is its control")
    description["shape"] = SHAPES.get(mark, description["shape"])
    if project.needs_paper_features(mark):
        runs = largest_chunk(territory) if found else None
        description["features"] |= paper_features(runs.values, runs.widths) if runs else paper_features([0])
    estimated = found and any(family.loss == "negbin" for family in project.families[mark])
    description["dispersion"] = project.config["dispersion"] or (sample_dispersion(territory) if estimated else 1.0)
    if name in project.trainers[mark]:
        labels = placed_labels(project, name, territory.coverage)
        description["curves"] = _curves(name, territory, labels, project.families[mark], description, threads)
        # Under the label file's names, which all samples share.
        names = match_names({label.contig for label in labels}, {label.contig for label in project.labels[name]})
        for curve in (curve for curves in description["curves"].values() for curve in curves):
            curve["contig"] = names[curve["contig"]]
    write_json(project.description_path(name), description | {"notes": notes})
    remove_outdated(project.description_path(name))


def _compare_files(project: Project, name: str, own: Coverage, control: Coverage | None) -> list[Note]:
    """Checks that need whole files, since BED and bedGraph do not list their chromosomes."""
    notes, others = [], {key: spans for key, spans in project.spans.items() if spans is not None}
    if control:
        path = project.samples[project.samples[name].control].paths[0]
        check_assembly(path, control.lengths, project.samples[name].paths[0], own.lengths)
        check_shared_names(path, control.lengths, name, own.lengths)
    if "regions" in others:
        check_shared_names(project.config["regions"], others["regions"], name, own.lengths)
    for role, names in (others | ({"control": control.lengths} if control else {})).items():
        twins = match_names(names, own.lengths)
        if renamed := [theirs for theirs, ours in twins.items() if theirs != ours]:
            notes.append(note(f"Names in the {role}, such as {renamed[0]}, were matched with {twins[renamed[0]]}."))
        if role == "blacklist" and not twins:
            notes.append(note("The blacklist names none of the sample's chromosomes.", "Check its assembly."))
    return notes


def placed_labels(project: Project, name: str, coverage: Coverage) -> list[Label]:
    """The sample's labels under its own chromosome names. In a chromosome that it lacks, it is empty."""
    path, labels = Path(project.config["labels"] or ""), project.labels[name]
    twins = match_names((label.contig for label in labels), coverage.lengths)
    if labels and not twins and len(project.called) == 1:
        place_labels(path, labels, coverage.lengths)
    here = place_labels(path, [label for label in labels if label.contig in twins], coverage.lengths)
    return here + [label for label in labels if label.contig not in twins]


def _curves(
    name: str,
    territory: Territory,
    labels: Sequence[Label],
    families: Sequence[Family],
    description: dict[str, Any],
    threads: int,
) -> dict[str, list[LabelCurve]]:
    tasks = [(family, window) for family in families for window in windows(labels)]
    with progress_bar(f"{name}: labels", "windows", len(tasks)) as advance:

        def work(task: tuple[Family, list[Label]]) -> list[LabelCurve]:
            family, window = task
            linear = prior(builtin_function(description["shape"]), replace(family, complexity="linear"))
            guess = float(linear.predict([description["features"]])[0])
            curves = label_curves(territory, window, family, description["dispersion"], guess)
            advance(1)
            return curves

        results = in_threads(work, tasks, threads)
    curves: dict[str, list[LabelCurve]] = {family.name: [] for family in families}
    for (family, _), found in zip(tasks, results, strict=True):
        curves[family.name] += found
    return curves
