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
from cpcore.pipeline.experiment import designs_of
from cpcore.pipeline.sheet import Sample
from cpcore.pipeline.sheet.guessing import GuessedSample, guess_sheet
from cpcore.pipeline.sheet.name_words import names_a_reference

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


def _relative(path: Path, folder: Path) -> str:
    return os.path.relpath(path.parent.resolve() / path.name, folder.resolve())


def _sheet(guesses: list[GuessedSample], folder: Path) -> str:
    """An unused control stands behind a #, so that it is not called as a ChIP."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    has_doubts = any(each.doubts for each in guesses)
    writer.writerow(["sample", "path", "control", "group", "mark", *["doubt"] * has_doubts])
    for each in guesses:
        path = _relative(each.path, folder)
        name = f"#{each.sample}" if each.role == "unused" else each.sample
        cells = [name, f"./{path}" if path[0] in "=+-@~" else path, each.control, each.group, each.mark]
        writer.writerow(cells + [" ".join(each.doubts)] * has_doubts)
    return text.getvalue()


def _table(guesses: list[GuessedSample]) -> Iterator[str]:
    rows = [["sample", "role", "mark", "group", "replicate", "control", ""]]
    for each in guesses[:_MOST_SHOWN]:
        cells = each.sample, each.role, each.mark, each.group, each.replicate, each.control
        rows.append([*(cell or "-" for cell in cells), "?" if each.doubts else ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
    if len(guesses) > _MOST_SHOWN:
        yield f"and {len(guesses) - _MOST_SHOWN:,} more"


def _comparisons(guesses: list[GuessedSample]) -> Iterator[str]:
    samples = {each.sample: Sample(each.sample, (), group=each.group) for each in guesses}
    marks: dict[str, list[str]] = {}
    for each in guesses:
        marks.setdefault(each.mark.lower(), []).append(each.sample)
    designs = designs_of(samples, marks, None).values()
    for reference in dict.fromkeys(pair[1] for design in designs for pair in design.comparisons):
        advice = "" if names_a_reference(reference) else " If another is the reference, move its rows to the top."
        yield f"The other groups will be compared with the first, {reference}.{advice}"


def _explained(keys: Iterable[str]) -> Iterator[str]:
    for key in keys:
        rule = schema("config")["properties"][key]
        choices = f" One of: {', '.join(rule['enum'])}." if "enum" in rule else ""
        default = json.dumps(rule["default"]).strip('"') if "default" in rule else ""
        yield f"\n# {rule['description']}{choices}\n"
        yield f"# {key}: {default}".rstrip() + "\n"


def _config(annotation: Path | None, folder: Path) -> Iterator[str]:
    yield "# Remove the # before a key to set it. `cpcore init --list-keys` shows all other keys.\n"
    yield from (f"{key}: {value}\n" for key, value in _SET.items())
    if annotation:
        yield f"annotation: {json.dumps(_relative(annotation, folder), ensure_ascii=False)}\n"
    yield from _explained(key for key in _USUAL_KEYS if not (annotation and key == "annotation"))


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
    write_text(config, _config(arguments.annotation, arguments.dir))
    log = logging.getLogger("cpcore")
    if guesses:
        log.info("\n".join(["Guessed from the names:", "", *_table(guesses), ""]))
    for doubt in dict.fromkeys(doubt for each in guesses for doubt in each.doubts):
        log.warning(f"warning: doubtful (?): {doubt}")
    log.info(f"Wrote {config} and {sheet}. Correct the sheet where a guess is wrong.")
    for line in _comparisons(guesses):
        log.info(line)
    log.info(f"Next: cpcore run --cores 4 --configfile {shlex.quote(str(config))}")
