"""A first sheet, guessed from the names of files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from cpcore.pipeline.sheet import name_words
from cpcore.pipeline.sheet._guessed_groups import NAMED_REPLICATE, guess_groups
from cpcore.pipeline.sheet._samples import name_from_file
from cpcore.pipeline.sheet.name_words import words_of


class GuessedSample(NamedTuple):
    sample: str
    path: Path
    control: str = ""
    group: str = ""
    mark: str = ""
    replicate: str = ""
    role: str = "ChIP"  # or control, or unused
    doubts: tuple[str, ...] = ()


def _are_distinct(names: Sequence[str]) -> bool:
    return len(set(map(str.casefold, names))) == len(names)


def _names_and_titles(files: Sequence[Path]) -> dict[str, str]:
    """For each file, the sample's name and the words to guess from. Folders tell files of one name apart."""
    names = list(map(name_from_file, files))
    titles = [name_from_file(Path(each)) for each in name_words.with_signs_spelled([file.name for file in files])]
    if not _are_distinct(titles):
        upwards = [[title, *reversed(file.absolute().parts[1:-1])] for file, title in zip(files, titles, strict=True)]
        titles = _with_folders(upwards)
    named: dict[str, str] = {}
    for stem, title in zip(names if _are_distinct(names) else titles, titles, strict=True):
        name, number = stem, 1
        while name.casefold() in map(str.casefold, named):
            number += 1
            name = f"{stem}_{number}"
        named[name] = title
    return named


def _with_folders(upwards: Sequence[list[str]]) -> list[str]:
    """From each file's name and its folders, nearest first. Levels that are alike in all say nothing."""
    titles = [""] * len(upwards)
    for level in zip(*upwards, strict=False):
        if len(set(level)) > 1 and not _are_distinct(titles):
            spelled = name_words.with_signs_spelled(level)
            titles = [f"{part}_{title}".rstrip("_") for part, title in zip(spelled, titles, strict=True)]
    return [name_from_file(Path(title or own[0])) for title, own in zip(titles, upwards, strict=True)]


def _stem(title: str) -> str:
    return re.sub(r"[-_. ]?\d+$", "", NAMED_REPLICATE.sub("", title))


def _controls(titles: dict[str, str]) -> list[str]:
    """Control and mock name conditions too, so they count only where nothing else says which files are inputs."""
    if plain := [name for name, title in titles.items() if name_words.names_an_input(title)]:
        return plain
    maybe = [name for name, title in titles.items() if name_words.may_name_a_control(title)]
    others = [title for name, title in titles.items() if name not in maybe]
    if not others or any(map(name_words.names_a_change, others)):
        return []
    has_replicates = len({_stem(titles[name]) for name in maybe}) < len(maybe)
    return [] if has_replicates and not all(map(name_words.names_a_target, others)) else maybe


def _control_for(title: str, controls: dict[str, str]) -> tuple[str, str]:
    """The one that shares the most words with the title, and any doubt. Replicates that tie are pooled."""
    words = set(words_of(title.lower()))
    shared = {name: len(words.intersection(words_of(own.lower()))) for name, own in controls.items()}
    best = [name for name, count in shared.items() if count == max(shared.values())]
    doubt = ""
    if 0 < len(inputs := [name for name in best if "igg" not in name.lower()]) < len(best):
        best, doubt = inputs, "Both an input and an IgG fit. The input was taken."
    if len({_stem(controls[name]) for name in best}) > 1:
        return "", "Several controls fit equally well, so none was taken. Choose one."
    if not all(name_words.names_an_input(controls[name]) for name in best):
        doubt = "A file named control was taken for the input. If it is a condition, empty the column control."
    return ",".join(best), doubt


def _natural(text: str) -> list[str]:
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]


def guess_sheet(files: Sequence[Path], mark: str | None) -> list[GuessedSample]:
    """The ChIP samples, those of a likely reference group first, and then the controls."""
    titles = _names_and_titles(files)
    paths = dict(zip(titles, files, strict=True))
    controls = {name: titles.pop(name) for name in _controls(titles)}
    marks = [mark] * len(titles) if mark else name_words.marks_in(list(titles.values()))
    groups = guess_groups(list(titles.values()), marks) if titles else []
    guesses = []
    for (name, title), own_mark, group in zip(titles.items(), marks, groups, strict=True):
        control, doubt = _control_for(title, controls)
        if not controls and name_words.may_name_a_control(title) and not any(map(name_words.names_a_change, titles)):
            doubt = "A file named control was taken for a condition. If it is the input, name it in the column control."
        doubts = tuple(filter(None, (doubt, group.doubt)))
        guesses.append(GuessedSample(name, paths[name], control, group.name, own_mark, group.replicate, "ChIP", doubts))
    guesses.sort(key=lambda guess: (not name_words.names_a_reference(guess.group), _natural(guess.group)))
    used = {name for guess in guesses for name in (guess.control, *guess.control.split(","))}
    is_settled = bool(guesses) and all(guess.control for guess in guesses)
    for name in controls:
        guesses.append(
            GuessedSample(name, paths[name], role="unused" if is_settled and name not in used else "control")
        )
    return guesses
