"""What the words in a file's or a group's name say: its target, its role and its condition."""

import re
from collections.abc import Sequence

from cpcore.peaks.marks import canonical_mark, is_histone, known_shape

_INPUT = re.compile(r"(input|igg|wce)\d*")
_CONTROL = re.compile(r"(control|ctrl|mock)\d*")
_LOSS = re.compile(r"(ko|kd|knockout|knockdown|mutant|mut|null|aid|oe)\d*")
_TREATMENT = re.compile(r"(treated|treatment|infected|stimulated|drug|dex|dox|e2|iaa|auxin|dtag|lps|tnfa?|jq1)\d*")
_REFERENCE = re.compile(
    r"(wt|wildtype|un(treated|stimulated|induced|infected)|vehicle|veh|dmso|etoh|pbs|parental|naive|normal|ev"
    r"|(s[hig])?(control|ctrl|ctl|mock|ntc?|nc|scr|scrambled?)|s[hig](luc|gfp|lacz)|minus\w*|\w+minus|no(dox|iaa))\d*"
)
_TARGETS = """
ARID1A BRD2 BRD3 BRD4 BRG1 CBP CDK7 CDK9 CHD4 DNMT1 EP300 EZH2 HDAC1 HDAC2 HP1 KAP1 KDM1A LSD1 MED1 MED12 MLL1 NIPBL
P300 POL2 POLII POLR2A RING1B RNAP2 RNAPII RNF2 RPB1 SETDB1 SMARCA4 SMC1 SMC1A SUZ12 TAF1 TBP TET1 TRIM28 WDR5
"""
_HISTONE_OF_LYSINE = dict.fromkeys((5, 8, 12, 16, 20), "H4") | {119: "H2A", 120: "H2B"}


def words_of(name: str) -> list[str]:
    return list(filter(None, re.split(r"[-_. ]+", name)))


def _has(name: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words_of(name.lower())))


def names_an_input(name: str) -> bool:
    return _has(name, _INPUT)


def may_name_a_control(name: str) -> bool:
    """As an input or as a condition."""
    return _has(name, _CONTROL) and not names_a_target(name)


def names_a_change(name: str) -> bool:
    return _has(name, _LOSS) or _has(name, _TREATMENT)


def names_a_reference(name: str) -> bool:
    """The condition that the others are compared with."""
    return _has(name, _REFERENCE)


def names_a_target(name: str) -> bool:
    return any(word.lower() in ("chip", "ip") or mark_of_word(word) for word in words_of(name))


def mark_of_word(word: str) -> str:
    """Empty if it is no known target."""
    if short := re.fullmatch(r"(?i)K(\d{1,3})(me[123]|ac|ub1?)", word):
        word = f"{_HISTONE_OF_LYSINE.get(int(short[1]), 'H3')}K{short[1]}{short[2].lower()}"
    mark = canonical_mark(word)
    is_known = is_histone(mark) or known_shape(mark) or mark.upper() in _TARGETS.split()
    return mark if is_known else ""


def marks_in(names: Sequence[str]) -> list[str]:
    """A factor before KO is the gene that was lost, unless every name needs it to have a mark."""
    sure = [_mark_in(name, takes_lost=False) for name in names]
    loose = [_mark_in(name, takes_lost=True) for name in names]
    return [own or other for own, other in zip(sure, loose, strict=True)] if all(loose) else sure


def _mark_in(name: str, takes_lost: bool) -> str:
    """A histone's name may hold a dot, and is surer than a factor's."""
    words = [*re.findall(r"(?i)H2A\.[XZ]|H3\.[123]\b", name), *words_of(name)]
    marks = [(mark_of_word(word), after.lower()) for word, after in zip(words, [*words[1:], ""], strict=False)]
    histones = [mark for mark, _ in marks if is_histone(mark) and len(mark) > 3]
    factors = [
        mark for mark, after in marks if mark and not is_histone(mark) and (takes_lost or not _LOSS.fullmatch(after))
    ]
    return (histones or factors or [""])[0]


def with_signs_spelled(names: Sequence[str]) -> list[str]:
    """+IAA and -IAA as plusIAA and minusIAA. A hyphen is a sign after a separator, or where another name has a plus."""
    after_plus = {word for name in names for word in re.findall(r"\+([^\W_]+)", name)}

    def minus(found: re.Match[str]) -> str:
        return f"_minus{found[2]}" if found[1] is not None or found[2] in after_plus else found[0]

    spelled = []
    for name in names:
        name = re.sub(r"(?<=[^\W_])\+(?=[-_. ]|$)", "plus", name)
        name = re.sub(r"(?<=[^\W_])-(?=[_.]|$)", "minus", name)
        name = re.sub(r"[_. ]?\+", "_plus", name)
        spelled.append(re.sub(r"(^|[_. ])?-([^\W_]+)", minus, name).lstrip("_"))
    return spelled


def named_like_controls(names: Sequence[str]) -> list[str]:
    """Of files that were all taken for one ChIP. If each is named ctrl, that is their condition."""
    maybe = list(filter(may_name_a_control, names))
    return [name for name in names if names_an_input(name) or (name in maybe and len(maybe) < len(names))]
