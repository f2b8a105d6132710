"""Label files, as BED or as text copied from a genome browser."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from cpcore.formats._errors import Faults, InputError, listing, suggestion
from cpcore.formats._names import match_names
from cpcore.formats._regions import parse_interval
from cpcore.formats._sheet import Sample, called_samples
from cpcore.formats._text import data_lines, interval_rows, parse_position, read_text

ANNOTATIONS = ("noPeaks", "peaks", "peakStart", "peakEnd")
FORMAT_VERSION = 1
_NUMBER = r"\d{1,3}(?:,\d{3})+|\d+"
_BROWSER = re.compile(
    rf'[\s"]*(?P<contig>\S+):(?P<start>{_NUMBER})\s*[-\u2013]\s*(?P<end>{_NUMBER})(?P<rest>$|[\s",;]+[A-Za-z].*|[\s",;]+$)'
)


@dataclass(frozen=True, order=True)
class Label:
    contig: str
    start: int
    end: int
    annotation: str
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class LabelLine:
    label: Label
    names: tuple[str, ...]
    from_browser: bool


def _annotation(path: Path, line: int, word: str) -> str:
    for annotation in ANNOTATIONS:
        if annotation.lower() == word.lower():
            return annotation
    cure = f"{suggestion(word, ANNOTATIONS)} one of {', '.join(ANNOTATIONS)}"
    raise InputError(path, f"{word!r} is not an annotation" if word else "the annotation is missing", cure, line)


def _browser_line(path: Path, line: int, found: re.Match[str]) -> LabelLine:
    # Browsers count from 1 and include the last base.
    start = max(parse_position(path, line, found["start"]) - 1, 0)
    contig, start, end = parse_interval(path, line, [found["contig"], str(start), found["end"]])
    word, *names = re.findall(r'[^\s,;"]+', found["rest"].partition(" #")[0]) or [""]
    return LabelLine(Label(contig, start, end, _annotation(path, line, word), line), tuple(names), True)


def _bed_line(path: Path, line: int, cells: list[str]) -> LabelLine:
    label = Label(*parse_interval(path, line, cells), _annotation(path, line, "".join(cells[3:4])), line)
    return LabelLine(label, tuple(cell for cell in cells[4:] if cell not in ("", ".")), False)


def read_label_lines(path: Path) -> list[LabelLine]:
    version = re.match(r'"?# cpcore labels, version (\d+)', read_text(path))
    if version and version[1] != str(FORMAT_VERSION):
        cause = f"has label format version {version[1]}, and this cpcore reads version {FORMAT_VERSION}"
        raise InputError(path, cause, "Upgrade cpcore", 1)
    faults, lines, texts = Faults(), [], dict(data_lines(path))
    for number, cells in interval_rows(path):
        with faults.collecting():
            found = _BROWSER.match(texts[number])
            lines.append(_browser_line(path, number, found) if found else _bed_line(path, number, cells))
    faults.raise_any()
    return lines


def members_of(samples: Sequence[Sample]) -> dict[str, set[str]]:
    """The samples that each sample's or group's name stands for."""
    members: dict[str, set[str]] = {}
    for sample in samples:
        for name in filter(None, (sample.name, sample.group)):
            members.setdefault(name, set()).add(sample.name)
    return members


def _names_in(line: LabelLine, members: Mapping[str, set[str]]) -> tuple[str, ...]:
    """A cell is split at commas, unless it is a name as it stands. A backslash protects a comma."""
    names = []
    for cell in line.names:
        for part in [cell] if cell in members else re.split(r"(?<!\\),", cell):
            name = part.strip().replace("\\,", ",")
            # The viewer writes an apostrophe before a name that a spreadsheet would run.
            names.append(name[1:] if name not in members and re.match(r"'[-=+@]", name) else name)
    return tuple(filter(None, names))


def spelled_out(lines: Sequence[LabelLine], members: Mapping[str, set[str]]) -> list[LabelLine]:
    """The same labels as lines of the BED form, with one spelling for each chromosome."""
    browser = [line for line in lines if line.from_browser]
    everyone = tuple(dict.fromkeys(name for line in browser for name in line.names))
    ends = {(line.label.contig, line.label.end) for line in browser}
    spelling: dict[str, str] = {}
    found = []
    for line in lines:
        label, names = line.label, _names_in(line, members)
        if line.from_browser and (label.contig, label.start + 1) in ends and label.start + 1 < label.end:
            label = replace(label, start=label.start + 1)  # 100-200 and 200-300 were meant to touch
        if label.contig not in spelling:
            spelling[label.contig] = match_names([label.contig], set(spelling.values())).get(label.contig, label.contig)
        label = replace(label, contig=spelling[label.contig])
        if line.from_browser and (not names or label.annotation == "noPeaks"):
            names = everyone
        found.append(LabelLine(label, names, False))
        if line.from_browser and (rest := _others(everyone, names, members)):
            found.append(LabelLine(replace(label, annotation="noPeaks"), rest, False))
    return found


def _others(everyone: tuple[str, ...], names: tuple[str, ...], members: Mapping[str, set[str]]) -> tuple[str, ...]:
    named = {sample for name in names for sample in members.get(name, {name})}
    rest = []
    for name in everyone:
        samples = members.get(name, {name})
        rest += sorted(samples - named) if samples & named else [name]
    return tuple(dict.fromkeys(rest))


def assign_labels(
    path: Path, lines: Sequence[LabelLine], samples: Sequence[Sample], allow_strangers: bool = False
) -> dict[str, list[Label]]:
    """Each ChIP sample's labels, sorted. With `allow_strangers`, names that match no sample are passed over."""
    members, faults = members_of(samples), Faults()
    for line in () if allow_strangers else lines:
        for name in _names_in(line, members):
            if name not in members:
                cure = f"{suggestion(name, list(members))} one of {listing(list(members))}"
                faults.add(InputError(path, f"{name!r} is neither a sample nor a group", cure, line.label.line))
    labels: dict[str, set[Label]] = {sample.name: set() for sample in called_samples(samples)}
    for line in spelled_out(lines, members):
        named = {sample for name in line.names for sample in members.get(name, ())} if line.names else set(labels)
        for name in named & labels.keys():
            labels[name].add(line.label)
    ordered = {name: sorted(own) for name, own in labels.items()}
    for before, label in (pair for own in ordered.values() for pair in pairwise(own)):
        if before.contig == label.contig and before.end > label.start:
            first, second = sorted((before.line, label.line))
            faults.add(InputError(path, f"the label overlaps the one on line {first}", "Shorten or remove one", second))
    faults.raise_any()
    return ordered


def place_labels(path: Path, labels: Sequence[Label], lengths: Mapping[str, int | None]) -> list[Label]:
    """The labels under the data's own chromosome names."""
    twins, faults = match_names((label.contig for label in labels), lengths), Faults()
    for label in labels:
        if label.contig not in twins:
            cure = f"{suggestion(label.contig, list(lengths)[:1000])} one of {listing(list(lengths))}"
            faults.add(InputError(path, f"the data has no chromosome {label.contig!r}", cure, label.line))
        elif (length := lengths[twins[label.contig]]) and label.end > length:
            cause = f"the label runs past the end of {label.contig} ({length:,} bases)"
            faults.add(InputError(path, cause, "Check the coordinates and the assembly", label.line))
    faults.raise_any()
    return [replace(label, contig=twins[label.contig]) for label in labels]
