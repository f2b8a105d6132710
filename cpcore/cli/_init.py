"""`cpcore init`: a first config and sample sheet."""

import csv
import io
import json
import logging
import os
import re
import shlex
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from cpcore.base.atomic import write_text
from cpcore.base.errors import Faults, InputError, UserError
from cpcore.base.schemas import schema
from cpcore.coverage.sniffing import sniff
from cpcore.peaks.marks import SHAPES, canonical_mark, is_histone, known_shape
from cpcore.pipeline.sheet import name_from_file

_INPUT_WORDS = {"input", "igg", "wce"}
_CONTROL_WORDS = {"control", "ctrl", "mock"}
_CONDITION_WORDS = {"treated", "treatment", "infected", "ko", "kd", "knockout", "knockdown", "mutant"}
_INDEXES = (".bai", ".csi", ".crai", ".tbi")


def _signal_files(given: list[Path]) -> Iterator[Path]:
    """Named files have to be readable; in a folder, what is no signal is passed over."""
    faults = Faults()
    for path in given:
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            try:
                if file.suffix not in _INDEXES and sniff(file):
                    yield file
            except UserError as error:
                if file == path:
                    faults.add(error)
    faults.raise_any()


def _words(name: str) -> set[str]:
    return set(re.split(r"[-_. ]+", name.lower()))


def _has_word(name: str, words: set[str]) -> bool:
    return any(word.rstrip("0123456789") in words for word in _words(name))


def _controls(names: list[str]) -> list[str]:
    """Control and mock name conditions too, so they count only where nothing else says which files are inputs."""
    if plain := [name for name in names if _has_word(name, _INPUT_WORDS)]:
        return plain
    if any(_has_word(name, _CONDITION_WORDS) for name in names):
        return []
    maybe = [name for name in names if _has_word(name, _CONTROL_WORDS)]
    return [name for name in maybe if not any(_is_mark(word) for word in _words(name))]


def _is_mark(word: str) -> bool:
    return word == "chip" or is_histone(word) or known_shape(canonical_mark(word)) is not None


def _control_for(name: str, controls: list[str]) -> str:
    """The only control, or the one that shares the most words with the name; none on a tie."""
    shared = [len(_words(name) & _words(control)) for control in controls]
    return controls[shared.index(max(shared))] if shared and shared.count(max(shared)) == 1 else ""


def _sheet(files: list[Path], folder: Path, mark: str | None) -> str:
    named: dict[str, Path] = {}
    for file in files:
        name = name_from_file(file)
        while name.casefold() in map(str.casefold, named):
            name += "_2"
        named[name] = file
    controls = _controls(list(named))
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(["sample", "path", "control", "group", "mark"])
    for name, file in named.items():
        path = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
        own_mark = mark or next((each for each in SHAPES if each.lower() in _words(name)), "")
        rest = ["", "", ""] if name in controls else [_control_for(name, controls), "", own_mark]
        writer.writerow([name, f"./{path}" if path[0] in "=+-@~" else path, *rest])
    return text.getvalue()


def _config() -> Iterator[str]:
    active = {"format_version": 1, "samples": "samples.tsv", "outdir": "results"}
    yield "# Remove the # before a key to set it. Values shown are the defaults.\n"
    for key, rule in schema("config")["properties"].items():
        choices = f" One of: {', '.join(rule['enum'])}." if "enum" in rule else ""
        default = json.dumps(rule["default"]).strip('"') if "default" in rule else ""
        setting = f"{key}: {active[key]}" if key in active else f"# {key}: {default}".rstrip()
        yield "" if key == "demo" else f"\n# {rule['description']}{choices}\n{setting}\n"


def run(arguments: Namespace) -> None:
    config, sheet = arguments.dir / "config.yaml", arguments.dir / "samples.tsv"
    for path in (config, sheet):
        if path.exists():
            raise InputError(path, "exists already", "Move it away, or use --dir")
    files = list(dict.fromkeys(_signal_files(arguments.files)))
    write_text(sheet, _sheet(files, arguments.dir, arguments.mark))
    write_text(config, _config())
    logging.getLogger("cpcore").info(
        f"Wrote {config}, and {sheet} with {len(files)} files. Controls and marks were guessed from the names: "
        f"check them.\nNext: cpcore run --cores 4 --configfile {shlex.quote(str(config))}"
    )
