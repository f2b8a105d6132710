"""`cpcore init`: a first config and sample sheet."""

import csv
import io
import json
import logging
import os
import shlex
from argparse import Namespace
from collections.abc import Iterable, Iterator
from pathlib import Path

from cpcore.base.atomic import write_text
from cpcore.base.errors import Faults, InputError, UserError
from cpcore.base.schemas import schema
from cpcore.coverage.sniffing import sniff
from cpcore.pipeline.sheet.guessing import GuessedSample, guess_sheet

_INDEXES = (".bai", ".csi", ".crai", ".tbi")
_SET = {"format_version": 1, "samples": "samples.tsv", "outdir": "results"}
_USUAL_KEYS = ("assay", "blacklist", "annotation", "labels", "max_q", "compare", "normalization", "coverage_bigwig")
_MOST_SHOWN = 60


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


def _sheet(guesses: list[GuessedSample], folder: Path) -> str:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(["sample", "path", "control", "group", "mark"])
    for name, file, control, group, mark, *_ in guesses:
        path = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
        writer.writerow([name, f"./{path}" if path[0] in "=+-@~" else path, control, group.lstrip("=+-@"), mark])
    return text.getvalue()


def _table(guesses: list[GuessedSample]) -> Iterator[str]:
    rows = [["sample", "role", "mark", "group", "replicate", "control"]]
    for each in guesses[:_MOST_SHOWN]:
        role = "control" if each.is_control else "ChIP"
        rows.append([cell or "-" for cell in (each.sample, role, each.mark, each.group, each.replicate, each.control)])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
    if len(guesses) > _MOST_SHOWN:
        yield f"and {len(guesses) - _MOST_SHOWN:,} more"


def _explained(keys: Iterable[str]) -> Iterator[str]:
    for key in keys:
        rule = schema("config")["properties"][key]
        choices = f" One of: {', '.join(rule['enum'])}." if "enum" in rule else ""
        default = json.dumps(rule["default"]).strip('"') if "default" in rule else ""
        yield f"\n# {rule['description']}{choices}\n"
        yield f"# {key}: {default}".rstrip() + "\n"


def _config() -> Iterator[str]:
    yield "# Remove the # before a key to set it. `cpcore init --list-keys` shows all other keys.\n"
    yield from (f"{key}: {value}\n" for key, value in _SET.items())
    yield from _explained(_USUAL_KEYS)


def run(arguments: Namespace) -> None:
    if arguments.list_keys:
        print("# Values shown are the defaults.", "".join(_explained(schema("config")["properties"])), sep="\n", end="")
        return
    config, sheet = arguments.dir / "config.yaml", arguments.dir / "samples.tsv"
    for path in (config, sheet):
        if path.exists():
            raise InputError(path, "exists already", "Move it away, or use --dir")
    guesses = guess_sheet(list(dict.fromkeys(_signal_files(arguments.files))), arguments.mark)
    write_text(sheet, _sheet(guesses, arguments.dir))
    write_text(config, _config())
    log = logging.getLogger("cpcore")
    if guesses:
        log.info("\n".join(["Guessed from the names:", "", *_table(guesses), ""]))
    log.info(f"Wrote {config} and {sheet}. Correct the sheet where a guess is wrong.")
    if len(groups := list(dict.fromkeys(filter(None, (guess.group for guess in guesses))))) > 1:
        log.info(f"The other groups will be compared with the first, {groups[0]}.")
    log.info(f"Next: cpcore run --cores 4 --configfile {shlex.quote(str(config))}")
