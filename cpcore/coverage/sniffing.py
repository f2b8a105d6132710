"""Telling kinds of input apart by their content."""

import re
from pathlib import Path

from cpcore.base.errors import InputError
from cpcore.coverage.store import MAGIC
from cpcore.reads.text_layout import TextLayout, text_layout
from cpcore.text.decoding import opened

_BINARY = {b"BAM\1": "BAM", b"CRAM": "CRAM", b"\x26\xfc\x8f\x88": "bigWig", b"\x88\x8f\xfc\x26": "bigWig"}
_SAM_HEADER = re.compile(rb"@(HD|SQ|RG|PG|CO)\t")


def sniff(path: Path) -> str | TextLayout:
    """One of BAM, CRAM, SAM, bigWig and coverage, or else the layout of a text file."""
    with opened(path) as file:
        start = file.read(len(MAGIC))
    if start == MAGIC:
        return "coverage"
    if _SAM_HEADER.match(start):
        return "SAM"
    if start.startswith(b"@"):
        raise InputError(path, "looks like FASTQ", "Align the reads first, and give the BAM")
    return _BINARY.get(start[:4]) or text_layout(path)


def is_binary_signal(path: Path) -> bool:
    """Whether this is BAM, CRAM, bigWig or a coverage file."""
    with opened(path) as file:
        return file.read(4) in (*_BINARY, MAGIC[:4])
