"""The sample sheet."""

import os
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

from cpcore.base.errors import Faults, InputError, Note, listing, suggestion
from cpcore.base.schemas import schema
from cpcore.text.cells import Row, separator_of, split
from cpcore.text.decoding import read_text

_ENDINGS = "gz|bgz|bam|cram|sam|bed|bedpe|tagalign|tsv|csv|txt|bw|bigwig|bedgraph|bdg|bg|cpcov"


@dataclass(frozen=True)
class Sample:
    """The sheet's rows of one name. `control` is another sample's name."""

    name: str
    paths: tuple[Path, ...]
    control: str = ""
    group: str = ""
    mark: str = ""
    batch: str = ""


def called_samples(samples: Sequence[Sample]) -> list[Sample]:
    """The ChIP samples: all but those that only serve as a control."""
    controls = {sample.control for sample in samples}
    return [sample for sample in samples if sample.control or sample.name not in controls]


def check_sample_name(source: Path | str, name: str, line: int | None = None) -> None:
    """Refuse a name that cannot be a file name."""
    if not re.search(schema("samples")["properties"]["sample"]["pattern"], name) or len(name.encode()) > 150:
        cure = "Use at most 150 characters, without / \\ { } < > or a leading dot"
        raise InputError(source, f"{name!r} cannot be a sample's name, which becomes a file name", cure, line)


def _header_and_rows(path: Path) -> tuple[Row, list[Row]]:
    lines = list(enumerate(read_text(path).split("\n"), 1))
    # A title may stand above the header.
    for index, (number, line) in enumerate(lines):
        separator = separator_of(line)
        header = [cell.lower() for cell in split(path, number, line.lstrip("# "), separator)]
        if set(schema("samples")["required"]) <= set(header):
            rows = [
                (at, split(path, at, text, separator)) for at, text in lines[index + 1 :] if not text.startswith("#")
            ]
            return (number, header), [row for row in rows if row[1]]
    raise InputError(path, "has no header with the columns sample and path", "Add that line above the samples", 1)


def _check_header(path: Path, line: int, header: list[str]) -> None:
    # A note column named match or patch must not be taken for a slip of batch.
    known = [name for name in schema("samples")["properties"] if name != "batch"]
    for column in filter(None, header):
        if column in known and header.count(column) > 1:
            raise InputError(path, f"the column {column} appears twice", "Remove one", line)
        # Other columns are the user's own notes, but a near miss would silently lose a control.
        near = get_close_matches(column, [name for name in known if name not in header], 1, 0.8)
        if column not in known and near:
            raise InputError(path, f"the column {column!r} looks like {near[0]!r}", "Rename it", line)


def _sample_of(path: Path, line: int, header: list[str], cells: list[str], default_mark: str) -> Sample:
    if len(cells) > len(header):
        cure = "Put quotes around a cell that holds the separator"
        raise InputError(path, f"the row has {len(cells)} cells and the header {len(header)}", cure, line)
    row = dict(zip(header, cells, strict=False))
    for column in schema("samples")["required"]:
        if not row.get(column):
            raise InputError(path, f"the {column} is empty", "Fill it in, with the header's separator", line)
    check_sample_name(path, row["sample"], line)
    file = path.parent / (Path(row["path"]).expanduser() if row["path"].startswith("~/") else row["path"])
    for twin in (row["path"].replace("\\", "/"), unicodedata.normalize("NFC", row["path"])):
        if not os.path.lexists(file) and os.path.lexists(path.parent / twin):
            file = path.parent / twin
    mark = row.get("mark") or default_mark
    return Sample(row["sample"], (file,), row.get("control", ""), row.get("group", ""), mark, row.get("batch", ""))


def read_sheet(path: Path, default_mark: str = "") -> list[Sample]:
    """One Sample for each name; rows that share a name are pooled."""
    (header_line, header), rows = _header_and_rows(path)
    _check_header(path, header_line, header)
    faults = Faults()
    samples: dict[str, Sample] = {}
    lines: dict[str, int] = {}
    for line, cells in rows:
        with faults.collecting():
            row = _sample_of(path, line, header, cells, default_mark)
            key = row.name.casefold()
            samples[key] = _pool(path, line, samples[key], row) if key in samples else row
            lines.setdefault(row.name, line)
    for sample in samples.values():
        if sample.control and sample.control not in lines:
            cure = f"{suggestion(sample.control, list(lines))} one of {listing(list(lines))}, or leave the cell empty"
            faults.add(InputError(path, f"the control {sample.control!r} is not a sample", cure, lines[sample.name]))
    if not rows:
        faults.add(InputError(path, "lists no samples", "Add a row for each file"))
    faults.raise_any()
    return list(samples.values())


def _pool(path: Path, line: int, sample: Sample, row: Sample) -> Sample:
    if row.name != sample.name:
        cure = "Spell them alike to pool them, or rename one"
        raise InputError(path, f"{row.name!r} and {sample.name!r} differ only in letter case", cure, line)
    if row.paths[0] in sample.paths:
        raise InputError(path, f"{sample.name} has this file already", "Remove the row", line)
    merged = {}
    for column in ("control", "group", "mark"):
        earlier, here = getattr(sample, column), getattr(row, column)
        if earlier and here and earlier != here:
            cure = "Rows of one sample are pooled and must agree; to pool controls, give them one name too"
            raise InputError(path, f"{sample.name} has the {column} {here!r} here and {earlier!r} above", cure, line)
        merged[column] = earlier or here
    # A sample that was sequenced in several batches is a batch of its own kind.
    merged["batch"] = "+".join(sorted({*sample.batch.split("+"), row.batch} - {""}))
    return replace(sample, paths=sample.paths + row.paths, **merged)


def name_from_file(path: Path) -> str:
    """The file's name without its format's endings, or what could upset a file system or a spreadsheet."""
    name = re.sub(rf"(\.({_ENDINGS}))+$", "", path.name, flags=re.IGNORECASE)
    return re.sub(r"[\\{}<>\x00-\x1f]", "_", name).lstrip(".=+-@# ").rstrip() or "sample"


def members_of(samples: Sequence[Sample]) -> dict[str, set[str]]:
    """The samples that each sample's or group's name stands for."""
    members: dict[str, set[str]] = {}
    for sample in samples:
        for name in filter(None, (sample.name, sample.group)):
            members.setdefault(name, set()).add(sample.name)
    return members


def ignored_columns(path: Path) -> list[Note]:
    """Warnings of the user's own columns that look meant to name controls."""
    (_, header), rows = _header_and_rows(path)
    table = [dict(zip(header, cells, strict=False)) for _, cells in rows]
    if any(row.get("control") for row in table):
        return []
    names = {row.get("sample") for row in table}
    notes = []
    for column in (each for each in header if each and each not in schema("samples")["properties"]):
        values = {row[column] for row in table if row.get(column) and row[column] != row.get("sample")}
        if values & names or (values and re.search(r"^(bam)?(input|igg|ctrl|control)", column)):
            held = "sample names" if values & names else "what may be controls"
            text = f"{path.name}: the column {column!r} holds {held}, and is ignored."
            notes.append(Note(text, "If they are controls, give each a row, and its name in a column named control."))
    return notes
