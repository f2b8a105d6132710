"""Labels, and whom and where each applies to."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from msgspec import Struct

from cpcore.base.errors import Faults, InputError, listing, suggestion
from cpcore.genome.names import match_names
from cpcore.peaks.labels.label import Label

# The samples that each sample's or group's name stands for.
Members = Mapping[str, set[str]]


@dataclass(frozen=True)
class LabelLine:
    """A label as its file has it, with the samples or groups that it names."""

    label: Label
    names: tuple[str, ...]
    from_browser: bool


def _names_in(line: LabelLine, members: Members) -> tuple[str, ...]:
    """A cell is split at commas, unless it is a name as it stands. A backslash protects a comma."""
    names = []
    for cell in line.names:
        for part in [cell] if cell in members else re.split(r"(?<!\\),", cell):
            name = part.strip().replace("\\,", ",")
            # The viewer writes an apostrophe before a name that a spreadsheet would run.
            names.append(name[1:] if name not in members and re.match(r"'[-=+@]", name) else name)
    return tuple(filter(None, names))


def spelled_out(lines: Sequence[LabelLine], members: Members) -> list[LabelLine]:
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


def _others(everyone: tuple[str, ...], names: tuple[str, ...], members: Members) -> tuple[str, ...]:
    named = {sample for name in names for sample in members.get(name, {name})}
    rest = []
    for name in everyone:
        samples = members.get(name, {name})
        rest += sorted(samples - named) if samples & named else [name]
    return tuple(dict.fromkeys(rest))


def assign_labels(
    path: Path, lines: Sequence[LabelLine], members: Members, called: Sequence[str], allow_strangers: bool = False
) -> dict[str, list[Label]]:
    """The sorted labels of each of the `called` samples. With `allow_strangers`, unknown names are passed over."""
    faults = Faults()
    for line in () if allow_strangers else lines:
        for name in _names_in(line, members):
            if name not in members:
                cure = f"{suggestion(name, list(members))} one of {listing(list(members))}"
                faults.add(InputError(path, f"{name!r} is neither a sample nor a group", cure, line.label.line))
    labels: dict[str, set[Label]] = {name: set() for name in called}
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


class LabelCurve(Struct, frozen=True):
    """`verdicts[i]` holds for log penalties from `breaks[i - 1]` to `breaks[i]`."""

    label: Label
    breaks: list[float]
    verdicts: list[int]
