"""The numbers of a run, once, for the page, summary.tsv and MultiQC."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from cpcore.formats._atomic import read_json, write_json
from cpcore.formats._errors import Note, note
from cpcore.formats._labels import Label
from cpcore.formats._names import match_names
from cpcore.formats._store import Coverage
from cpcore.formats._tables import write_table
from cpcore.peaks._consensus import PeakSet, read_peak_set
from cpcore.peaks._label_errors import label_verdicts
from cpcore.peaks._models import read_models
from cpcore.peaks._project import Project

Row = dict[str, Any]
_MANY_DUPLICATES = 0.5
_MANY_WRONG = 0.25
_MULTIQC = {
    "fragments": ("Fragments", "Reads or pairs kept; estimated for a track", "{:,.0f}"),
    "fragment_length": ("Fragment length", "Mean bases covered by one fragment", "{:,.0f}"),
    "peaks": ("Peaks", "Peaks after filtering", "{:,.0f}"),
    "dropped_peaks": ("Dropped peaks", "Peaks explained by the control or the background", "{:,.0f}"),
    "median_width": ("Median width", "Of the peaks, in bases", "{:,.0f}"),
    "frip": ("FRiP", "Fraction of reads in peaks", "{:,.3f}"),
    "penalty": ("Penalty", "The penalty used for this sample", "{:,.0f}"),
    "wrong_labels": ("Wrong labels", "Labels that the final peaks contradict", "{:,.0f}"),
}


@lru_cache(maxsize=4096)
def coverage_facts(path: Path) -> dict[str, Any]:
    """A path stands for its content, and the index of 50,000 contigs is slow to load again."""
    return Coverage(path).facts


def final_verdicts(labels: list[Label], peaks: PeakSet) -> list[int]:
    """For sorted labels, against the peaks as written."""
    twins, verdicts = match_names((label.contig for label in labels), peaks), []
    for contig in dict.fromkeys(label.contig for label in labels):
        starts, ends = peaks[twins[contig]] if contig in twins else np.empty((2, 0), dtype=np.int64)
        verdicts += label_verdicts([label for label in labels if label.contig == contig], starts, ends).tolist()
    return verdicts


def _row(project: Project, name: str) -> Row:
    sample, facts = project.samples[name], coverage_facts(project.coverage_path(name))
    files, is_called = facts["files"], name in project.labels
    summary = read_json(project.summary_path(name)) if is_called else {}
    labels = project.labels.get(name, [])
    verdicts = final_verdicts(labels, read_peak_set(project.peaks_path(name))) if labels else []
    reads = [file for file in files if "kept" in file]
    extension = files[0].get("extension") if len(files) == 1 and files[0]["layout"] == "single-end" else None
    return {
        "sample": name,
        "role": "ChIP" if is_called else "control",
        "group": sample.group,
        "mark": sample.mark,
        "control": sample.control,
        "format": "+".join(dict.fromkeys(file["format"] for file in files)),
        "layout": "+".join(dict.fromkeys(file["layout"] for file in files)),
        "fragments": None if facts["negative"] else round(sum(file["fragments"] for file in files)),
        "dropped_reads": sum(sum(file["dropped"].values()) for file in reads) if reads else None,
        "fragment_length": extension or round(facts["fragment_area"]),
        "peaks": summary.get("peaks"),
        "dropped_peaks": summary.get("dropped"),
        "median_width": summary.get("median_width"),
        "bases_in_peaks": summary.get("bases_in_peaks"),
        "frip": summary.get("share_in_peaks"),
        "penalty": summary.get("penalty"),
        "labels": len(labels) if is_called else None,
        "wrong_labels": int(np.count_nonzero(verdicts)) if labels else None,
    }


def sample_rows(project: Project) -> list[Row]:
    """ChIP samples first, then controls."""
    return [_row(project, name) for name in dict.fromkeys([*project.called, *project.samples])]


def _file_notes(file: dict[str, Any], is_called: bool) -> list[Note]:
    notes, name, dropped = [], Path(file["path"]).name, file.get("dropped", {})
    if file.get("length_source") == "fallback":
        text = (
            f"{name}: the strands show no clear fragment length, so reads were extended to {file['extension']} bases."
        )
        # A control has no enrichment to show one, and its length hardly matters.
        notes.append(note(text, "If you know the length, set fragment_length." if is_called else ""))
    duplicates = dropped.get("duplicate position", 0)
    if duplicates > _MANY_DUPLICATES * (duplicates + file.get("kept", 0)):
        text = (
            f"{name}: {duplicates / (duplicates + file['kept']):.0%} of the reads repeat a position and were dropped."
        )
        notes.append(note(text, "If the library is very deep rather than over-amplified, set duplicates: keep."))
    for reason, key in (("low MAPQ", "lower min_mapq"), ("fragment too long", "raise max_fragment_length")):
        if dropped.get(reason, 0) > 0.5 * file.get("records", 0):
            notes.append(note(f"{name}: most reads were dropped ({reason}).", f"Check the alignment, or {key}."))
    return notes


def all_notes(project: Project) -> list[tuple[str, Note]]:
    """Every note and warning, with the sample or model that it is about."""
    notes = []
    for name in project.samples:
        facts, is_called = coverage_facts(project.coverage_path(name)), name in project.labels
        own = facts["notes"] + [each for file in facts["files"] for each in _file_notes(file, is_called)]
        notes += [(name, each) for each in own + (read_json(project.summary_path(name))["notes"] if is_called else [])]
    for model in read_models(project.outdir / "model.json", validate=False):
        own, tested = list(model.notes), model.training.get("cross_validation")
        if tested and (wrong := (tested["fp"] + tested["fn"]) / model.training["labels"]) > _MANY_WRONG:
            cure = "Look at the wrong labels in the viewer; labels that contradict each other fit no penalty."
            own.append(note(f"{wrong:.0%} of the labels are wrong in cross-validation.", cure))
        notes += [pair for each in own if (pair := (f"{model.mark} model".strip(), each)) not in notes]
    return notes


def write_summaries(outdir: Path, rows: list[Row]) -> None:
    write_table(outdir / "summary.tsv", list(rows[0]), (list(row.values()) for row in rows))
    multiqc = {
        "id": "cpcore",
        "section_name": "cpcore",
        "description": "Peak calling by exact change-point detection.",
        "plot_type": "table",
        "pconfig": {"id": "cpcore_table", "title": "cpcore: peaks"},
        "headers": {key: dict(zip(("title", "description", "format"), v, strict=True)) for key, v in _MULTIQC.items()},
        "data": {row["sample"]: {key: row[key] for key in _MULTIQC if row[key] is not None} for row in rows},
    }
    write_json(outdir / "cpcore_mqc.json", multiqc, indent=2)
