"""The steps of peak calling, as both the workflow and `cpcore call` run them. Each reads and writes files."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

from cpcore.formats._atomic import read_json, write_json
from cpcore.formats._coverage import write_coverage
from cpcore.formats._errors import Faults, InputError, note
from cpcore.formats._labels import place_labels
from cpcore.formats._names import match_names
from cpcore.formats._store import Coverage
from cpcore.formats._writers import write_bigwig
from cpcore.peaks._builtin import SHAPES, builtin_function
from cpcore.peaks._calling import segmenter_for
from cpcore.peaks._chunks import batches, share_of
from cpcore.peaks._models import PenaltyModel, read_models, write_models
from cpcore.peaks._project import Project, remove_outdated
from cpcore.peaks._running import progress_bar
from cpcore.peaks._training import train
from cpcore.penaltylearning import LinearModel


def make_coverage(project: Project, name: str) -> None:
    target, sample = project.coverage_path(name), project.samples[name]
    with progress_bar(f"{name}: reading", "records") as advance:
        write_coverage(target, sample.paths, project.read_policy(name), project.allows_negative(name), advance)
    remove_outdated(target)


def make_model(project: Project, mark: str) -> None:
    write_models(project.model_path(mark), _models(project, mark))
    remove_outdated(project.model_path(mark))


def _models(project: Project, mark: str) -> list[PenaltyModel]:
    families, penalty = project.families[mark], project.config["penalty"]
    if saved := project.saved_for(mark):
        return [replace(model, mark=mark) for model in saved]
    if penalty is not None:
        return [PenaltyModel(mark, "", "fixed", families[0], LinearModel(math.log(penalty) if penalty else -1000.0))]
    if project.trainers[mark]:
        _check_labels_on_data(project, project.trainers[mark])
        descriptions = [read_json(project.description_path(name)) for name in project.trainers[mark]]
        [(shape, _)] = Counter(description["shape"] for description in descriptions).most_common(1)
        return [train(mark, mark if mark in SHAPES else shape, project.learner, families, descriptions)]
    notes = []
    if project.config["labels"]:
        notes.append(note("No label applies to these samples, so a built-in model was used.", "Label some of them."))
    choices = {"": mark} if mark in SHAPES else {"sharp": "sharp", "broad": "broad"}
    return [
        PenaltyModel(mark, shape, "built-in", families[0], builtin_function(name), {"builtin": name}, notes)
        for shape, name in choices.items()
    ]


def _check_labels_on_data(project: Project, names: list[str]) -> None:
    """One sample may be empty under a label; all of them together mean a mistake in its coordinates."""
    path, faults = Path(project.config["labels"]), Faults()
    coverages = [Coverage(project.coverage_path(name)) for name in names]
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


def gather_models(project: Project) -> None:
    models = [model for mark in project.marks for model in read_models(project.model_path(mark), validate=False)]
    write_models(project.outdir / "model.json", models)


def make_segments(project: Project, name: str, job: int, threads: int) -> None:
    segmenter, paths = segmenter_for(project, name), project.segments_paths(name)
    everything = batches(segmenter.territory, segmenter.territory.contigs, project.config["chunk_size"])
    segmenter.run(name, share_of(everything, job, len(paths)), threads).save(paths[job])
    remove_outdated(paths[job])


def make_bigwig(project: Project, name: str) -> None:
    coverage = Coverage(project.coverage_path(name))
    contigs = [(contig, length or max(coverage.span(contig)[1], 1)) for contig, length in coverage.lengths.items()]
    write_bigwig(project.track_path(name, "bw"), contigs, coverage)


def make_plan(project: Project) -> None:
    write_json(project.plan_path, project.config, indent=2)
    remove_outdated(project.plan_path)
