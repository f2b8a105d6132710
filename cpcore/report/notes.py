"""Every note and warning of a finished run."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress

from cpcore.base.errors import Note, listing
from cpcore.genome.source import FileFacts
from cpcore.pipeline.files import Files
from cpcore.pipeline.labelling.telling import effect_note
from cpcore.pipeline.project import Project
from cpcore.pipeline.results import SampleResult, load_experiment
from cpcore.training.model_files import read_models
from cpcore.training.models import PenaltyModel

_MANY_DUPLICATES = 0.5
_MANY_WRONG = 0.25


def _file_notes(file: FileFacts, is_called: bool) -> Iterator[Note]:
    if file.length_source == "fallback":
        text = (
            f"{file.name}: the strands show no clear fragment length, so reads were extended to {file.extension} bases."
        )
        # A control has no enrichment to show one, and its length hardly matters.
        yield Note(text, "If you know the length, set fragment_length." if is_called else "")
    is_counted = not (file.dropped or {}).get("duplicate position")
    if is_counted and file.copies and (share := 1 - 1 / file.copies) > _MANY_DUPLICATES:
        text = f"{file.name}: about {share:.0%} of the reads are PCR copies, which count once in peaks and comparisons."
        yield Note(text, "More cells, and not more reads, would give more fragments.")
    if not (file.dropped and file.kept and file.records):
        return
    duplicates = file.dropped.get("duplicate position", 0)
    if (share := duplicates / (duplicates + file.kept)) > _MANY_DUPLICATES:
        cure = "If the library is very deep rather than over-amplified, set duplicates: keep."
        yield Note(f"{file.name}: {share:.0%} of the reads repeat a position and were dropped.", cure)
    for reason, cure in (("low MAPQ", "lower min_mapq"), ("fragment too long", "raise max_fragment_length")):
        if file.dropped.get(reason, 0) > 0.5 * file.records:
            yield Note(f"{file.name}: most reads were dropped ({reason}).", f"Check the alignment, or {cure}.")


def _sample_notes(result: SampleResult) -> Iterator[Note]:
    yield from result.facts.notes
    for file in result.facts.files:
        yield from _file_notes(file, is_called=result.summary is not None)
    if result.summary:
        yield from result.summary.notes
    if result.summary and result.summary.label_effect:
        yield effect_note(result.summary.label_effect)


def _unmet_notes(result: SampleResult) -> Iterator[Note]:
    unmet = [
        f"{label.annotation} at {label.contig}:{label.start + 1:,}-{label.end:,} (line {label.line})"
        for label in compress(result.labels, result.verdicts)
    ]
    if unmet:
        text = f"{'A label' if len(unmet) == 1 else f'{len(unmet)} labels'} cannot be met: {listing(unmet, 5)}."
        yield Note(text, "A peak needs reads, outside the blacklist and inside the regions. Move or remove the label.")


def _model_notes(model: PenaltyModel) -> Iterator[Note]:
    yield from model.notes
    if tested := model.training.cross_validation:
        wrong = (tested.fp + tested.fn) / max(model.training.labels, 1)
        if wrong > _MANY_WRONG:
            cure = "Look at the wrong labels in the viewer; labels that contradict each other fit no penalty."
            yield Note(f"{wrong:.0%} of the labels are wrong in cross-validation.", cure)


def _experiment_notes(project: Project, files: Files) -> Iterator[tuple[str, Note]]:
    cohorts, comparisons = load_experiment(project, files)
    for cohort in cohorts:
        owner = f"{cohort.mark} samples".strip()
        yield from ((owner, note) for note in cohort.notes)
        design = project.designs[cohort.mark]
        if len(design.groups) > 1 and not design.comparisons and project.config.compare is None:
            text = "No groups were compared, as that needs replicates in the first group and another."
            yield owner, Note(text, "Set compare for other pairs, or for fold changes alone.")
    for each in comparisons:
        yield from ((each.title, note) for note in each.notes)


def _label_file_notes(project: Project) -> Iterator[Note]:
    own = project.viewer_labels
    if own.is_file() and not project.config.labels:
        yield Note(f"The labels made with cpcore view were read from {own}. Delete that file to do without them.")
    elif own.is_file() and own.resolve() != project.labels_path.resolve():
        text = f"The labels in {own} were not used, since the settings name another file."
        yield Note(text, f"Add them to {project.labels_path.name}, and delete that one.")


def all_notes(
    project: Project, files: Files, results: Mapping[str, SampleResult], models: Sequence[PenaltyModel] = ()
) -> list[tuple[str, Note]]:
    """Each with the sample or model that it is about. The run's models are read unless they are given."""
    models = models or read_models(files.all_models, validate=False)
    of_samples = [(name, note) for name, result in results.items() for note in _sample_notes(result)]
    if project.config.obey_labels:
        of_samples += [(name, note) for name, result in results.items() for note in _unmet_notes(result)]
    of_models = [(f"{model.mark} model".strip(), note) for model in models for note in _model_notes(model)]
    of_sheet = [("sample sheet", note) for note in project.notes]
    of_labels = [("labels", note) for note in _label_file_notes(project)]
    return [*of_sheet, *of_labels, *of_samples, *dict.fromkeys(of_models), *_experiment_notes(project, files)]


def merged_notes(notes: Iterable[tuple[str, Note]]) -> list[tuple[str, Note]]:
    """Warnings that differ only in their file and their numbers become one, and so do equal notes."""
    alike: dict[tuple[str, str], list[tuple[str, Note]]] = {}
    for owner, note in notes:
        wording = re.sub(r"^.*\.\w+: |\d[\d.,e+]*", "", note.text) if note.cure else note.text
        alike.setdefault((wording, note.cure), []).append((owner, note))
    merged = []
    for (first, note), *others in alike.values():
        owners = listing(list(dict.fromkeys([first, *(owner for owner, _ in others)])), 4)
        example = f" (alike; this is {first})" if any(other != note for _, other in others) else ""
        merged.append((owners + example, note))
    return merged
