"""Typed records as JSON. The standard library writes the text, because features may be NaN or infinite."""

import json
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from cpcore.base.atomic import write_text

Record = TypeVar("Record")


def as_plain(record: object) -> Any:
    """Records as dicts and lists, with NumPy's numbers and paths as plain values."""
    return msgspec.to_builtins(record, enc_hook=lambda value: str(value) if isinstance(value, Path) else value.item())


def write_record(path: Path, record: object, indent: int | None = None) -> None:
    write_text(path, json.dumps(as_plain(record), indent=indent, ensure_ascii=False) + "\n")


def read_record(path: Path, kind: type[Record]) -> Record:
    """For files that this program wrote earlier in the same run."""
    return msgspec.convert(json.loads(path.read_text(encoding="utf-8")), kind)
