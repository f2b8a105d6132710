"""The flags of `macs3 callpeak`, and what becomes of each. Imports nothing heavy."""

import argparse
import math
from pathlib import Path
from typing import Any

FORMATS = ("AUTO", "BAM", "SAM", "BED", "BAMPE", "BEDPE", "FRAG")
# Each with its other spellings, its number of values, and why.
NOT_NEEDED = {
    "--gsize": (["-g"], 1, "the genome's size is measured from the reads"),
    "--tsize": (["-s"], 1, "each read's own length is used"),
    "--bw": ([], 1, "the fragment length comes from the strands' correlation"),
    "--mfold": (["-m"], 2, "the fragment length comes from the strands' correlation"),
    "--d-min": ([], 1, "the fragment length comes from the strands' correlation"),
    "--seed": ([], 1, "nothing is drawn at random"),
    "--buffer-size": ([], 1, "memory follows the data"),
}
_BACKGROUND = "The background follows the control and the sample's own surroundings, at scales that the data set"
_SCALING = "The control is always scaled to the sample's background, and the sample never; leave it out"
_REFUSED = {
    "--slocal": _BACKGROUND,
    "--llocal": _BACKGROUND,
    "--scale-to": _SCALING,
    "--to-large": _SCALING,
    "--down-sample": _SCALING,
    "--ratio": _SCALING,
    "--cutoff-analysis": "Use -p 1, which writes every candidate with its p- and q-value",
}
# What `cpcore call` has in their place.
_IN_CALL = {
    "-t --treatment": "name the ChIP files first, without a flag",
    "-f --format": "formats are told by their content; leave it out",
    "--qvalue": "use -q",
    "-p --pvalue": "use -q; details/SAMPLE.candidates.narrowPeak has every candidate's p-value",
    "--broad --broad-cutoff": "use --mark broad, or the mark's name, and -q",
    "--keep-dup": "use --set duplicates=keep",
    "--nomodel --extsize": "use --set fragment_length=N",
    "--shift": "use --set assay=atac, or --set shift=N",
    "--call-summits": "details/SAMPLE.summits.bed always has them",
    "-B --bdg --SPMR": "use --set coverage_bigwig=true",
    "--fe-cutoff": "use --set min_fold=X",
    "--fix-bimodal": "without a clear fragment length, 200 is used; leave it out",
    "--nolambda": "the background follows the control and the sample's own surroundings; leave it out",
    "--max-gap --min-length": "peaks end where the coverage changes; leave it out",
    "--max-count": "each line of a fragment file counts once; leave it out",
    "--trackline": "use --set track_line=true",
    "--tempdir": "set TMPDIR",
}


def pointer_for(word: str) -> str | None:
    """What to tell someone who gives `cpcore call` a flag of MACS."""
    pointers = {flag: text for flags, text in _IN_CALL.items() for flag in flags.split()}
    pointers |= {
        each: f"{why}; leave it out" for flag, (others, _, why) in NOT_NEEDED.items() for each in (flag, *others)
    }
    pointers |= {flag: text[0].lower() + text[1:] for flag, text in _REFUSED.items()}
    flag = word.partition("=")[0]
    if flag not in pointers:
        return None
    return f"{flag} is a flag of MACS: {pointers[flag]}. Or use cpcore callpeak, which takes MACS's command line."


class _RefusedFlag(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_given: Any, **_more: Any) -> None:
        [flag] = self.option_strings
        parser.exit(2, f"{parser.prog}: error: {flag} has no meaning here. {_REFUSED[flag]}.\n")


def _chance(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0 and at most 1")
    return value


def _format(text: str) -> str:
    if text.upper() not in FORMATS:
        raise argparse.ArgumentTypeError(f"{text} is not read. Convert it to one of {', '.join(FORMATS[1:])}")
    return text.upper()


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdigit()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def _duplicates(text: str) -> int | None:
    """The most reads to keep at a position; None for all."""
    if text in ("all", "auto"):
        return None if text == "all" else 1
    if not (text.isascii() and text.isdigit() and 1 <= int(text) < 2**31):
        raise argparse.ArgumentTypeError(f"{text!r} is not all, auto or a whole number of at least 1")
    return int(text)


def add_macs_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-t", "--treatment", nargs="+", type=Path, required=True, metavar="FILE", help="the ChIP; several are pooled")
    add("-c", "--control", nargs="*", type=Path, default=[], metavar="FILE", help="inputs or IgG")
    add("-n", "--name", default="NA", help="the start of the files' names (default: NA)")
    add("--outdir", type=Path, default=Path(), metavar="DIR", help="(default: here)")
    add("-f", "--format", type=_format, default="AUTO", metavar="NAME", help=f"one of {', '.join(FORMATS)}")
    cut = parser.add_mutually_exclusive_group().add_argument
    cut("-q", "--qvalue", type=_chance, default=0.05, metavar="Q", help="the largest q-value (default: 0.05)")
    cut("-p", "--pvalue", type=_chance, metavar="P", help="the largest p-value, in its place")
    add("--fe-cutoff", type=float, metavar="X", help="the least fold_enrichment, as MACS defines it")
    add("--min-length", type=_whole, default=0, metavar="N", help="drop shorter peaks")
    add("--max-gap", type=_whole, metavar="N", help="join peaks this near; with --broad, four times this")
    add("--nolambda", action="store_true", help="one background level for the genome, and no control")
    shape = parser.add_mutually_exclusive_group().add_argument
    shape("--broad", action="store_true", help="link nearby peaks, and write broadPeak and gappedPeak")
    shape("--call-summits", action="store_true", help="a row for each summit of a peak")
    add("--broad-cutoff", type=_chance, default=0.1, metavar="X", help="the q, or p, with --broad (default: 0.1)")
    add("--keep-dup", type=_duplicates, default=1, metavar="N", help="reads at a position; auto (as 1), or all")
    add("--barcodes", type=Path, metavar="FILE", help="the only cells of a fragment file to use, one on each line")
    add("--max-count", type=_whole, default=0, metavar="N", help="with -f FRAG: the most that a row counts for")
    add("--nomodel", action="store_true", help="take the fragment length from --extsize")
    add("--fix-bimodal", action="store_true", help="take it from --extsize if the strands show none")
    add("--extsize", type=int, help="with one of those two (default: 200)")
    # ArchR knows MACS by "--shift SHIFT" in this help.
    add("--shift", type=int, default=0, help="move single reads' starts along their strand")
    add("-B", "--bdg", action="store_true", help="write the pile-up and the background as bedGraph")
    add("--SPMR", action="store_true", help="with -B: for each million fragments")
    add("--trackline", action="store_true", help="start the files with a track line")
    add("--tempdir", type=Path, metavar="DIR", help="(default: TMPDIR)")
    add("--verbose", type=int, default=2, metavar="N", help="0: only errors, 1: and warnings")
    passed_over = parser.add_argument_group("accepted, and not needed")
    for flag, (others, values, why) in NOT_NEEDED.items():
        kind: dict[str, Any] = {"nargs": values, "metavar": "X"} if values else {"action": "store_const", "const": True}
        passed_over.add_argument(*others, flag, help=why, **kind)
    for flag in _REFUSED:
        add(flag, action=_RefusedFlag, nargs="?", help=argparse.SUPPRESS)
