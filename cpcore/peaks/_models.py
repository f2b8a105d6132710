"""Penalty models, and their file. docs/formats.md describes it."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from cpcore import __version__
from cpcore.formats._atomic import write_json
from cpcore.formats._errors import InputError, Note, listing
from cpcore.formats._schemas import schema
from cpcore.formats._text import read_text
from cpcore.peaks._families import Family
from cpcore.peaks._survey import FEATURES
from cpcore.penaltylearning import LinearModel

FORMAT, FORMAT_VERSION = "cpcore model", 1
# In fragments. Far below the depths that the models were fitted to, single fragments would become peaks.
_BUILTIN_FLOOR = 10


@dataclass(frozen=True)
class PenaltyModel:
    mark: str
    shape: str  # "sharp" or "broad" if the model is only for samples of that shape
    source: str  # "labels", "built-in" or "fixed"
    family: Family
    function: LinearModel
    training: dict[str, Any] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def penalty(self, features: Mapping[str, float], fragment_area: float) -> float:
        log_penalty = float(self.function.predict([features], [sample_id(features)])[0])
        # Rounding returns a fixed penalty as the user typed it.
        penalty = float(f"{math.exp(min(log_penalty, 700)):.13g}")
        return max(penalty, _BUILTIN_FLOOR * fragment_area) if self.source == "built-in" else penalty


def sample_id(features: Mapping[str, float]) -> str:
    """Names a sample by its data, so that its offset never goes to another sample of the same name."""
    return hashlib.sha256(",".join(f"{features[name]:.5f}" for name in FEATURES).encode()).hexdigest()[:12]


def write_models(path: Path, models: Sequence[PenaltyModel], about: str = "") -> None:
    entries = [asdict(model) for model in models]
    head = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": f"cpcore {__version__}"}
    write_json(path, head | ({"about": about} if about else {}) | {"models": entries}, indent=2)


def read_models(path: Path, validate: bool = True) -> list[PenaltyModel]:
    cure = "Give the model.json of an earlier run, unchanged"

    def refuse(constant: str) -> float:
        raise InputError(path, f"holds the number {constant}", cure)

    try:
        content = json.loads(read_text(path), parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise InputError(path, "is not JSON", cure, getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(path, "is not a cpcore model", cure)
    if content.get("format_version") != FORMAT_VERSION:
        cause = (
            f"has model format version {content.get('format_version')}, and this cpcore reads version {FORMAT_VERSION}"
        )
        raise InputError(path, cause, "Upgrade cpcore, or train the model again")
    if validate:
        from jsonschema import Draft202012Validator

        for fault in Draft202012Validator(schema("model")).iter_errors(content):
            raise InputError(path, f"{fault.json_path}: {fault.message[:200]}", cure)
    return [_model_of(entry) for entry in content["models"]]


def _model_of(entry: dict[str, Any]) -> PenaltyModel:
    function = entry["function"]
    ranges = {name: (low, high) for name, (low, high) in function["ranges"].items()}
    linear = LinearModel(function["intercept"], function["weights"], ranges, function.get("offsets", {}))
    head = entry["mark"], entry["shape"], entry["source"]
    return PenaltyModel(*head, Family(**entry["family"]), linear, entry.get("training", {}), entry.get("notes", []))


def models_for_mark(path: Path, models: Sequence[PenaltyModel], mark: str) -> list[PenaltyModel]:
    """A saved file's models for a mark. Where either side names no mark, the only candidate serves."""
    marks = list(dict.fromkeys(model.mark for model in models))
    matching = [name for name in marks if name.lower() == mark.lower()] or [name for name in marks if not name]
    if not matching and not mark and len(marks) == 1:
        matching = marks
    if not matching:
        cause = f"has no model for {f'the mark {mark}' if mark else 'samples without a mark'}"
        raise InputError(path, cause, f"Set the samples' mark to one of {listing(marks)}")
    return [model for model in models if model.mark == matching[0]]


def model_for_shape(models: Sequence[PenaltyModel], shape: str) -> PenaltyModel:
    return next((model for model in models if model.shape in ("", shape)), models[0])
