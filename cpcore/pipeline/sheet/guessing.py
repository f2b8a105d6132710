"""A first sheet, guessed from the names of files."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cpcore.peaks.marks import canonical_mark, is_histone, known_shape
from cpcore.pipeline.sheet._samples import name_from_file

_INPUT_WORDS = {"input", "igg", "wce"}
_CONTROL_WORDS = {"control", "ctrl", "mock"}
_CONDITION_WORDS = {"treated", "treatment", "infected", "ko", "kd", "knockout", "knockdown", "mutant"}
# The first group is what the others are compared with.
_REFERENCE_WORDS = {"wt", "wildtype", "untreated", "unstimulated", "vehicle", "veh", "dmso", "etoh", *_CONTROL_WORDS}
_NAMED_REPLICATE = re.compile(
    r"(?i)[-_. ]?(?:bio|tech)?rep(?:licate)?[-_. ]?(\d+|[a-z])(?![a-z\d])|[-_. ]r(\d+)(?![a-z\d])"
)


class GuessedSample(NamedTuple):
    sample: str
    path: Path
    control: str = ""
    group: str = ""
    mark: str = ""
    replicate: str = ""
    is_control: bool = False


def _split(name: str) -> list[str]:
    return list(filter(None, re.split(r"[-_. ]+", name)))


def _words(name: str) -> set[str]:
    return set(_split(name.lower()))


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


def _mark_in(name: str) -> str:
    """A histone's name may hold a dot, and is surer than a factor's, which may be a knockout's."""
    words = [*re.findall(r"(?i)H2A\.[XZ]|H3\.[123]\b", name), *_split(name)]
    marks = [canonical_mark(word) for word in words if word.lower() != "chip" and _is_mark(word)]
    histones = [mark for mark in marks if is_histone(mark) and len(mark) > 3]
    return (histones or [mark for mark in marks if known_shape(mark)] or [""])[0]


def _control_for(name: str, controls: list[str]) -> str:
    """The one that shares the most words with the name. On a tie, all if they are replicates, and otherwise none."""
    shared = [len(_words(name) & _words(control)) for control in controls]
    best = [control for control, count in zip(controls, shared, strict=True) if count == max(shared)]
    stems = {re.sub(r"[-_. ]?\d+$", "", _NAMED_REPLICATE.sub("", control)) for control in best}
    return ",".join(best) if len(stems) == 1 else ""


def _groups(names: Sequence[str], marks: Sequence[str]) -> list[tuple[str, str]]:
    """Each name's group and replicate: what is left without the mark and the words that all share."""
    found = [_NAMED_REPLICATE.search(name) for name in names]
    replicates = [match[1] or match[2] if match else "" for match in found]
    rests = [
        [word for word in _split(_NAMED_REPLICATE.sub("", name)) if word.lower() not in _words(mark)]
        for name, mark in zip(names, marks, strict=True)
    ]
    common = set.intersection(*map(set, rests))
    stems = [[word for word in rest if word not in common] for rest in rests]
    # A last number or letter counts replicates only behind a word that tells groups apart.
    if not any(replicates) and all(len(stem) > 1 and re.fullmatch(r"\d{1,2}|[A-Za-z]", stem[-1]) for stem in stems):
        replicates = [stem.pop() for stem in stems]
    groups = ["_".join(stem or rest) for stem, rest in zip(stems, rests, strict=True)]
    # Without replicates, a group would only repeat its sample's name.
    has_replicates = max(Counter(zip(groups, marks, strict=True)).values()) > 1
    return list(zip(groups, replicates, strict=True)) if has_replicates else [("", "")] * len(names)


def _natural(text: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]


def guess_sheet(files: Sequence[Path], mark: str | None) -> list[GuessedSample]:
    """The ChIP samples, those of a likely reference group first, and then the controls."""
    named: dict[str, Path] = {}
    for file in files:
        name = name_from_file(file)
        while name.casefold() in map(str.casefold, named):
            name += "_2"
        named[name] = file
    controls = _controls(list(named))
    names = [name for name in named if name not in controls]
    marks = [mark or _mark_in(name) for name in names]
    groups = _groups(names, marks) if names else []
    guesses = [
        GuessedSample(name, named[name], _control_for(name, controls), group, own_mark, replicate)
        for name, own_mark, (group, replicate) in zip(names, marks, groups, strict=True)
    ]
    guesses.sort(key=lambda guess: (not _has_word(guess.group, _REFERENCE_WORDS), _natural(guess.group)))
    return [*guesses, *(GuessedSample(name, named[name], is_control=True) for name in controls)]
