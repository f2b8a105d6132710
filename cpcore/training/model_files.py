"""model.json. docs/formats.md describes it."""

import json
from collections.abc import Sequence
from pathlib import Path

import msgspec

from cpcore import __version__
from cpcore.base.errors import InputError, check_version, listing
from cpcore.base.importing import import_lock
from cpcore.base.records import as_plain, write_record
from cpcore.base.schemas import schema
from cpcore.text.decoding import read_text
from cpcore.training.models import PenaltyModel

FORMAT = "cpcore model"
FORMAT_VERSION = 3
_AFTER_VERSION_1 = ("background", "selection", "reason", "domain_fold", "cutoff", "sureness")
_CURE = "Give the model.json of an earlier run, unchanged"


def write_models(path: Path, models: Sequence[PenaltyModel], about: str = "") -> None:
    """Models without a background mean what they did in version 1, and are written so."""
    entries = as_plain(models)
    version = FORMAT_VERSION if any(model.background for model in models) else 1
    if version == 1:
        entries = [{key: value for key, value in entry.items() if key not in _AFTER_VERSION_1} for entry in entries]
    content: dict[str, object] = {
        "format": FORMAT,
        "format_version": version,
        "written_by": f"cpcore {__version__}",
    }
    if about:
        content["about"] = about
    content["models"] = entries
    write_record(path, content, indent=2)


def read_models(path: Path, validate: bool = True) -> list[PenaltyModel]:
    """`validate` checks against the schema, which is slow to load and needless for cpcore's own files."""

    def refuse(constant: str) -> float:
        raise InputError(path, f"holds the number {constant}", _CURE)

    try:
        content = json.loads(read_text(path), parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise InputError(path, "is not JSON", _CURE, getattr(error, "lineno", None)) from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise InputError(path, "is not a cpcore model", _CURE)
    check_version(path, "model", content.get("format_version"), FORMAT_VERSION, "train the model again")
    if validate:
        with import_lock:
            from jsonschema import Draft202012Validator

        for fault in Draft202012Validator(schema("model")).iter_errors(content):
            raise InputError(path, f"{fault.json_path}: {fault.message[:200]}", _CURE)
    try:
        return msgspec.convert(content["models"], list[PenaltyModel])
    except msgspec.ValidationError as error:
        raise InputError(path, str(error), _CURE) from None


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
