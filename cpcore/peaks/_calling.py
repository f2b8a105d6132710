"""The step that turns a sample's segments into its peak files and summary."""

import math
from collections import Counter
from typing import Any

import numpy as np

from cpcore.formats._atomic import read_json, write_json
from cpcore.formats._errors import Note, note
from cpcore.formats._store import Coverage
from cpcore.formats._tables import write_table
from cpcore.formats._writers import Peak, track_line, write_bedgraph, write_peaks
from cpcore.peaks._builtin import SHAPES
from cpcore.peaks._describing import open_sample
from cpcore.peaks._models import PenaltyModel, model_for_shape, read_models
from cpcore.peaks._project import Project
from cpcore.peaks._scoring import Scores, score
from cpcore.peaks._segmenting import Segmented, Segmenter, Table
from cpcore.peaks._unsure import unsure_regions

PEAK_KINDS = ("bed", "narrowPeak", "broadPeak")
_STRONGEST = 12
_LOW_SHARE_IN_PEAKS = 0.01


def sample_model(project: Project, name: str) -> tuple[dict[str, Any], PenaltyModel]:
    description = read_json(project.description_path(name))
    models = read_models(project.model_path(project.samples[name].mark), validate=False)
    return description, model_for_shape(models, description["shape"])


def segmenter_for(project: Project, name: str) -> Segmenter:
    description, model = sample_model(project, name)
    territory, control = open_sample(project, name)
    penalty = model.penalty(description["features"], territory.coverage.facts["fragment_area"])
    return Segmenter(territory, control, model.family, penalty, description["dispersion"])


def _in_file_order(table: Table, contigs: list[str]) -> Table:
    """Chromosomes as `sort -k1,1` has them, which bedtools and bedToBigBed expect."""
    rank = np.argsort(np.argsort(np.array(contigs, dtype=object), kind="stable"))
    return table[np.argsort(rank[table["contig"]], kind="stable")]


def _as_peaks(table: Table, scores: Scores, chosen: np.ndarray, contigs: list[str], prefix: str) -> list[Peak]:
    columns = [table[key] for key in ("contig", "start", "end", "summit", "mean")]
    columns += [scores.fold, scores.minus_log10_p, scores.minus_log10_q]
    rows = zip(*(column[chosen].tolist() for column in columns), strict=True)
    return [Peak(contigs[row[0]], row[1], row[2], f"{prefix}_{i}", *row[3:]) for i, row in enumerate(rows, 1)]


def write_calls(project: Project, name: str) -> None:
    config, (description, model), segmenter = project.config, sample_model(project, name), segmenter_for(project, name)
    coverage, control = segmenter.territory.coverage, segmenter.control
    contigs, facts = coverage.covered, coverage.facts
    found = Segmented.join([Segmented.load(path) for path in project.segments_paths(name)])
    found = Segmented(_in_file_order(found.peaks, contigs), _in_file_order(found.segments, contigs))
    scaled = (description["control_scale"] or 0.0, control.facts["fragment_area"]) if control else None
    scores = score(found, facts["fragment_area"], scaled, facts["negative"])
    is_calibrated = model.source != "built-in" and model.training.get("learner") != "shift"
    filters = config["filter"] == "always" or (config["filter"] == "auto" and (bool(control) or not is_calibrated))
    passed = (scores.minus_log10_q >= -math.log10(config["max_q"])) & (scores.fold >= config["min_fold"])
    passed |= not filters or facts["negative"]
    peaks = _as_peaks(found.peaks, scores, passed, contigs, "peak")
    dropped = _as_peaks(found.peaks, scores, ~passed, contigs, "dropped")

    def header(kind: str, title: str) -> str:
        return track_line(kind, title) if config["track_line"] else ""

    # Intervals of earlier peaks must not stay beside the new ones.
    project.details_path(name, "boundaries.bed").unlink(missing_ok=True)
    for kind in PEAK_KINDS:
        write_peaks(project.peaks_path(name, kind), peaks, kind, header(kind, name))
    write_peaks(project.details_path(name, "dropped.narrowPeak"), dropped, "narrowPeak")
    write_table(project.details_path(name, "peaks.tsv"), ["chrom", *Peak._fields[1:]], peaks)
    means = ((contigs[contig], *rest) for contig, *rest in found.segments.tolist())
    write_bedgraph(project.track_path(name, "segments.bedGraph"), means, header("bedGraph", f"{name} segments"))
    summary = _summary(peaks, len(dropped), coverage) | {
        "filtered": filters and not facts["negative"],
        "penalty": segmenter.penalty,
        "shape": description["shape"],
        "control_scale": description["control_scale"],
        "unsure": unsure_regions(segmenter, found.peaks[passed]),
    }
    summary["notes"] = description["notes"] + _notes(project, name, model, summary)
    write_json(project.summary_path(name), summary)


def _summary(peaks: list[Peak], dropped: int, coverage: Coverage) -> dict[str, Any]:
    widths = np.array([peak.end - peak.start for peak in peaks])
    in_peaks, area = sum(peak.mean * (peak.end - peak.start) for peak in peaks), coverage.facts["area"]
    strongest = sorted(peaks, key=lambda peak: (-peak.minus_log10_p, -peak.fold))[:_STRONGEST]
    return {
        "peaks": len(peaks),
        "dropped": dropped,
        "bases_in_peaks": int(widths.sum()),
        "median_width": float(np.median(widths)) if peaks else None,
        # By tenths of a decade.
        "width_histogram": sorted(Counter(np.floor(10 * np.log10(widths)).astype(int).tolist()).items()),
        "share_in_peaks": in_peaks / area if area > 0 and not coverage.facts["negative"] else None,
        "strongest": [peak[:3] for peak in strongest],
    }


def _notes(project: Project, name: str, model: PenaltyModel, summary: dict[str, Any]) -> list[Note]:
    notes, mark = [], project.samples[name].mark
    if model.source == "built-in" and mark not in SHAPES:
        reason = f"There is no built-in model for {mark}" if mark else "No mark was given"
        notes.append(
            note(f"{reason}; the coverage looks {summary['shape']}, so the {summary['shape']} model was used.")
        )
    if summary["peaks"] == 0 and summary["dropped"]:
        cause = "the control" if project.samples[name].control else "the background"
        cure = "Check that ChIP and control are not swapped or alike, or raise max_q."
        notes.append(note(f"No peaks: {cause} explains all {summary['dropped']:,} candidates.", cure))
    elif summary["peaks"] == 0:
        cure = "If you expect peaks, check the depth and the mark, label a few, or set a lower penalty."
        notes.append(
            note(f"No peaks: no stretch stands out enough to pay the penalty of {summary['penalty']:.6g}.", cure)
        )
    elif (share := summary["share_in_peaks"]) is not None and share < _LOW_SHARE_IN_PEAKS:
        cure = "The enrichment may have failed; look at the strongest peaks before you use them."
        notes.append(note(f"Only {share:.2%} of the reads lie in peaks.", cure))
    return notes
