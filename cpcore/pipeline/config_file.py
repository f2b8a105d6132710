"""The configuration: read as text, typed and completed by its schema."""

import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from cpcore.base.errors import Faults, InputError, check_version, listing, suggestion
from cpcore.base.importing import import_lock
from cpcore.base.schemas import schema
from cpcore.pipeline.config import Config
from cpcore.text.decoding import read_text

FORMAT_VERSION = 1
_MOST_VALUES = 100_000
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NOTHING = ("", "null", "Null", "NULL", "~")


# What the schema says of one key.
_Rule = Mapping[str, Any]


def read_config(path: Path) -> dict[str, Any]:
    """Every value stays text, so that `001` and `no` are not changed before the schema says what they are."""
    try:
        root = yaml.compose(read_text(path).replace("\xa0", " "), yaml.BaseLoader)
        content = _plain(path, root, 0, count()) if root else {}
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or "unreadable text"
        cure = "Write `key: value`, indent with spaces, and put Windows paths in single quotes"
        raise InputError(path, f"this is not YAML ({problem})", cure, mark.line + 1 if mark else None) from None
    if not isinstance(content, dict):
        raise InputError(path, "holds no settings", "Write one `key: value` on each line, with a space after the colon")
    return content


def _plain(path: Path | str, node: yaml.Node, depth: int, seen: Iterator[int]) -> Any:
    """`seen` counts the values, which YAML's anchors can multiply."""
    line = node.start_mark.line + 1 if isinstance(path, Path) else None
    if depth > 3:
        raise InputError(path, "the settings are nested too deeply", "Check the indentation and the brackets", line)
    if next(seen) > _MOST_VALUES:
        raise InputError(path, f"the settings have over {_MOST_VALUES:,} values", "Write them without anchors", line)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(path, item, depth + 1, seen) for item in node.value]
    if not isinstance(node, yaml.MappingNode):
        return node.value
    content = {}
    for key, value in node.value:
        if str(key.value) in content:
            raise InputError(path, f"{key.value} is set twice", "Remove one", key.start_mark.line + 1)
        content[str(key.value)] = _plain(path, value, depth + 1, seen)
    return content


def complete_config(given: Mapping[str, Any], source: Path | str, folders: Sequence[Path] = ()) -> Config:
    """Checked, with every default filled in and absolute input paths.

    An input's path is relative to the working folder or, if it is not there, to one of `folders`.
    """
    faults = Faults()
    check_version(source, "config", given.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    rules = schema("config")["properties"]
    for key in given:
        if key not in rules:
            cure = f"{suggestion(str(key), list(rules))} a key from config/README.md"
            faults.add(InputError(source, f"{key!r} is not a setting", cure, _line_of(source, str(key))))
    config = {}
    for key, rule in rules.items():
        value = given.get(key)
        value = None if isinstance(value, str) and value.strip() in _NOTHING else value
        with faults.collecting():
            config[key] = _checked(key, rule.get("default") if value is None else value, rule, source, folders)
    faults.raise_any()
    return Config(**config)


def _checked(key: str, value: Any, rule: _Rule, source: Path | str, folders: Sequence[Path]) -> Any:
    if value is None:
        return None
    if not _is_plainly_valid(value := _typed(value, rule), rule):
        with import_lock:
            from jsonschema import Draft202012Validator

        for error in Draft202012Validator(rule).iter_errors(value):
            cure = f"Use one of {listing(rule['enum'])}" if "enum" in rule else rule["description"].rstrip(". \n")
            if rule["type"] == "string" and not isinstance(value, str) and "enum" not in rule:
                cure = "Put the value in quotes"
            raise InputError(source, f"{key}: {error.message}", cure, _line_of(source, key))
    if rule.get("items", rule).get("format") != "path":
        return value
    if key == "outdir":
        # Left relative, so that `snakemake results/peaks/a.bed` names a target.
        return str(Path(os.path.expanduser(value)))  # noqa: PTH111
    return [_located(item, folders) for item in value] if isinstance(value, list) else _located(value, folders)


def _is_plainly_valid(value: object, rule: _Rule) -> bool:
    """Spares most runs the import of jsonschema, which words what is wrong with the rest."""
    kinds = {"string": (str,), "boolean": (bool,), "integer": (int,), "number": (int, float)}
    if type(value) not in kinds.get(rule["type"], ()):
        return False
    if isinstance(value, str):
        return value in rule.get("enum", [value]) and re.search(rule.get("pattern", ""), value) is not None
    assert isinstance(value, int | float)
    is_high_enough = value >= rule.get("minimum", value) and value > rule.get("exclusiveMinimum", -math.inf)
    return is_high_enough and value <= rule.get("maximum", value)


def _typed(value: Any, rule: _Rule) -> Any:
    if rule["type"] == "array" and rule["items"]["type"] == "array":
        return [[str(name) for name in pair] if isinstance(pair, list) else pair for pair in _pairs(value)]
    if rule["type"] == "array":
        return [_typed(item, rule["items"]) for item in (value if isinstance(value, list) else [value])]
    if "enum" in rule:
        return {choice.lower(): choice for choice in rule["enum"]}.get(str(value).strip().lower(), value)
    if rule["type"] == "boolean" and isinstance(value, str):
        return _WORDS.get(value.strip().lower(), value)
    if rule["type"] in ("number", "integer") and isinstance(value, str | float):
        try:
            number = float(value)
        except ValueError:
            return value
        if not math.isfinite(number):
            return str(value)
        return int(number) if number.is_integer() else number
    return value


def _pairs(value: object) -> list[object]:
    """A list of pairs, also from one pair alone, or from the text of either as a command line gives it."""
    if isinstance(value, str):
        with suppress(yaml.YAMLError, RecursionError):
            root = yaml.compose(value, yaml.BaseLoader)
            value = _plain("compare", root, 1, count()) if root else value
    if isinstance(value, list) and all(isinstance(each, list) for each in value):
        return value
    return [value]


def _located(text: str, folders: Sequence[Path]) -> str:
    path = Path(os.path.expanduser(text))  # noqa: PTH111 - Path.expanduser raises on ~name
    places = (base / path for base in (Path(), *folders))
    return str(next(filter(os.path.lexists, places), path).absolute())


def _line_of(source: Path | str, key: str) -> int | None:
    if not isinstance(source, Path):
        return None
    lines = enumerate(read_text(source).split("\n"), 1)
    return next((number for number, line in lines if line.strip().startswith(f"{key}:")), None)
