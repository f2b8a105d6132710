"""Label files, as BED or as text copied from a genome browser."""

import re
from collections.abc import Sequence
from pathlib import Path

from cpcore.base.errors import Faults, InputError, check_version, suggestion
from cpcore.peaks.labels.label import ANNOTATIONS, Label
from cpcore.text.cells import data_lines
from cpcore.text.decoding import read_text
from cpcore.text.intervals import interval_rows, parse_interval, parse_position
from cpcore.training.labels import LabelLine

FORMAT_VERSION = 1
_NUMBER = r"\d{1,3}(?:[, ]\d{3})+|\d+"
_BROWSER = re.compile(
    rf'[\s"]*(?P<contig>\S+):(?P<start>{_NUMBER})\s*[-\u2013]\s*(?P<end>{_NUMBER})(?P<rest>$|[\s",;]+[A-Za-z].*|[\s",;]+$)'
)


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
    """Raises one error that lists every bad line."""
    version = re.match(r'"?# cpcore labels, version (\d+)', read_text(path))
    if version:
        check_version(path, "label", version[1], FORMAT_VERSION, line=1)
    faults = Faults()
    lines = []
    texts = dict(data_lines(path))
    for number, cells in interval_rows(path):
        with faults.collecting():
            found = _BROWSER.match(re.sub("[\xa0\u202f\u2009]", " ", texts[number]))
            lines.append(_browser_line(path, number, found) if found else _bed_line(path, number, cells))
    faults.raise_any()
    return lines


def label_text(lines: Sequence[LabelLine]) -> str:
    """The file of lines that are `spelled_out`. label_file.js writes the same."""

    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"' if '"' in text else text

    rows = [f"# cpcore labels, version {FORMAT_VERSION}"]
    for line in sorted(lines, key=lambda line: (line.label, line.names)):
        names = ",".join("'" * name.startswith(tuple("-=+@")) + name.replace(",", "\\,") for name in line.names)
        label = line.label
        rows.append(f"{quoted(label.contig)}\t{label.start}\t{label.end}\t{label.annotation}\t{quoted(names)}")
    return "".join(f"{row.rstrip()}\n" for row in rows)
