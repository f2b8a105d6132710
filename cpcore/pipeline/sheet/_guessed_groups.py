"""Groups and replicates, guessed from the names of the ChIP files."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cpcore.pipeline.sheet.name_words import mark_of_word, names_a_reference, words_of

NAMED_REPLICATE = re.compile(
    r"(?i)[-_. ]?(?:bio|tech)?rep(?:licate)?[-_. ]?(\d+|[a-z])(?![a-z\d])|[-_. ]r(\d+)(?![a-z\d])"
)
# From archives and sequencers.
_SERIAL = re.compile(r"(GSM|[SED]R[RX])\d+|ENC[A-Z]{2}\d{3}[A-Z]{3}|S\d{1,3}")
_LANE = re.compile(r"L00\d")
_TIME_UNITS = ("t", "d", "day", "h", "hr", "w", "week", "e", "p")


class GuessedGroup(NamedTuple):
    name: str = ""
    replicate: str = ""
    doubt: str = ""


def guess_groups(names: Sequence[str], marks: Sequence[str]) -> list[GuessedGroup]:
    """A group is what is left of a name without the mark, serial numbers and the words that all share."""
    found = [NAMED_REPLICATE.search(name) for name in names]
    replicates = [match[1] or match[2] if match else "" for match in found]
    rests = _without_serials([_words_beside(name, mark) for name, mark in zip(names, marks, strict=True)], replicates)
    common = set.intersection(*map(set, rests))
    stems = [[word for word in rest if word not in common] for rest in rests]
    doubt = ""
    if not any(replicates) and (numbered := _numbered(stems)):
        stems, replicates = numbered
        doubt = "The last number or letter was taken for the replicate."
    groups = ["_".join(stem or rest).lstrip("=@") for stem, rest in zip(stems, rests, strict=True)]
    # Without replicates, a group would only repeat its sample's name.
    if max(Counter(zip(groups, marks, strict=True)).values()) == 1:
        return [GuessedGroup()] * len(names)
    if any(groups) and len(set(zip(groups, marks, replicates, strict=True))) < len(names):
        doubt = "Some replicates have no number of their own. If they are lanes of one library, give them one name."
    elif len(set(groups)) > 1 and not any(marks) and all(map(_may_be_a_protein, groups)):
        doubt = "If these groups are different antibodies, move them to the column mark."
    return [GuessedGroup(group, number, doubt) for group, number in zip(groups, replicates, strict=True)]


def _words_beside(name: str, mark: str) -> list[str]:
    own = {mark.lower(), *words_of(mark.lower())}
    words = words_of(NAMED_REPLICATE.sub("", name))
    return [word for word in words if (mark_of_word(word) or word).lower() not in own and not _LANE.fullmatch(word)]


def _without_serials(rests: list[list[str]], replicates: Sequence[str]) -> list[list[str]]:
    """A leading number is one too, if each file has its own and can be told from the others without it."""
    seen = Counter(word for rest in rests for word in rest)
    rests = [[word for word in rest if seen[word] > 1 or not _SERIAL.fullmatch(word)] for rest in rests]
    is_numbered = all(len(rest) > 1 and rest[0].isdecimal() for rest in rests)
    others = {(*rest[1:], number) for rest, number in zip(rests, replicates, strict=True)}
    if is_numbered and len({rest[0] for rest in rests}) == len(others) == len(rests):
        return [rest[1:] for rest in rests]
    return rests


def _numbered(stems: Sequence[list[str]]) -> tuple[list[list[str]], list[str]] | None:
    """As in WT_1 or WT1. A last number or letter counts replicates only behind something that tells groups apart."""
    if all(len(stem) > 1 and re.fullmatch(r"\d{1,2}|[A-Za-z]", stem[-1]) for stem in stems):
        return [stem[:-1] for stem in stems], [stem[-1] for stem in stems]
    parts = [re.fullmatch(r"(.*[A-Za-z])(\d)", stem[-1]) if stem else None for stem in stems]
    glued = [part for part in parts if part and part[1].lower() not in _TIME_UNITS]
    if len(glued) < len(stems):
        return None
    shorter = [[*stem[:-1], part[1]] for stem, part in zip(stems, glued, strict=True)]
    return (shorter, [part[2] for part in glued]) if len(set(map(tuple, shorter))) > 1 else None


def _may_be_a_protein(group: str) -> bool:
    return bool(re.fullmatch(r"[A-Z]{3,}[A-Z\d]*|[A-Za-z]{3,}\d\w?", group)) and not names_a_reference(group)
