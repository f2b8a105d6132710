"""Reading wig: sections of fixedStep or variableStep values, which count from 1."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cpcore.base.arrays import Floats
from cpcore.base.errors import InputError
from cpcore.genome.runs import Runs
from cpcore.genome.spans import MAX_POSITION
from cpcore.text.decoding import decode_block, text_blocks
from cpcore.text.intervals import parse_position
from cpcore.tracks.counts import Contig

# Any line that is not data: a declaration, a browser's header, or a comment.
_OTHER_LINE = re.compile(rb"^[ \t]*(?:fixedStep|variableStep|track|browser|#).*\n", re.MULTILINE)
_DECLARATION_CURE = "Write it as fixedStep chrom=chr1 start=1 step=50 span=50, or as variableStep chrom=chr1"


@dataclass
class _WigSection:
    contig: str
    span: int
    step: int  # 0 if each line gives its position
    next_start: int


def _declared(path: Path, line: int, text: str) -> _WigSection:
    kind, *words = text.split()
    given = {key: value for key, _, value in (word.partition("=") for word in words)}
    needed = {"chrom", "start"} if kind == "fixedStep" else {"chrom"}
    if not needed <= given.keys() <= {"chrom", "start", "step", "span"} or not all(given.values()):
        raise InputError(path, f"the {kind} line is incomplete or has an unknown part", _DECLARATION_CURE, line)
    start, step, span = (parse_position(path, line, given.get(key, "1")) for key in ("start", "step", "span"))
    if min(start, step, span) < 1:
        raise InputError(path, "start, step and span have to be at least 1", "Count positions from 1", line)
    return _WigSection(given["chrom"], span, step if kind == "fixedStep" else 0, start - 1)


def _numbers(path: Path, first_line: int, text: bytes, columns: int) -> Floats:
    try:
        with warnings.catch_warnings(action="ignore"):
            table = np.loadtxt(io.BytesIO(text.replace(b"NA", b"nan")), ndmin=2, comments=None)
        if table.shape[1] == columns and not np.isinf(table).any():
            return table
    except ValueError:
        pass
    wanted = rb"\s*" + rb"\S+\s+" * (columns - 1) + rb"([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?|(?i:-?nan|NA))\s*|\s*"
    lines = enumerate(text.split(b"\n"), first_line)
    line = next((number for number, each in lines if not re.fullmatch(wanted, each)), first_line)
    expected = "one value" if columns == 1 else "a position and a value"
    raise InputError(path, f"the line is not {expected}", "Use plain numbers with a decimal point", line)


def _intervals(path: Path, line: int, text: bytes, section: _WigSection) -> Floats:
    """Rows of start, end and value."""
    table = _numbers(path, line, text, 1 if section.step else 2)
    starts = section.next_start + section.step * np.arange(len(table)) if section.step else table[:, 0] - 1
    section.next_start += section.step * len(table)
    if not ((starts >= 0) & (starts % 1 == 0) & (starts + section.span <= MAX_POSITION)).all():
        cure = f"Use whole numbers from 1 to {MAX_POSITION}"
        raise InputError(path, "the section that goes on from here has an impossible position", cure, line)
    return np.column_stack([starts, starts + section.span, table[:, -1]])


def wig_contigs(path: Path, progress: Callable[[int], None] | None = None, head_only: bool = False) -> Iterator[Contig]:
    parts: dict[str, list[Floats]] = {}
    section = None
    for line, block in text_blocks(path):
        position = 0
        for other in [*_OTHER_LINE.finditer(block), None]:
            data = block[position : other.start() if other else None]
            if section and data.strip():
                parts.setdefault(section.contig, []).append(_intervals(path, line, data, section))
            line += data.count(b"\n")
            if other:
                if other[0].lstrip().startswith((b"fixedStep", b"variableStep")):
                    section = _declared(path, line, decode_block(path, line, other[0]))
                position = other.end()
                line += 1
        if progress:
            progress(block.count(b"\n"))
        if head_only:
            break
    if not parts:
        raise InputError(path, "holds no data", "Check the step that made it")
    for name in list(parts):
        rows = np.concatenate(parts.pop(name))
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        starts, ends = rows[:, :2].T.astype(np.int64)
        if (clash := np.flatnonzero(starts[1:] < ends[:-1])).size:
            cure = "Keep one track in the file, and no span longer than its step"
            raise InputError(path, f"intervals overlap at {name}:{starts[clash[0] + 1] + 1}", cure)
        yield name, None, Runs.from_intervals(starts, ends, rows[:, 2])
