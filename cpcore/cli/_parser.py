"""Flags and help. Imports nothing heavy, so that help and shell completion answer at once."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cpcore import __version__
from cpcore.base.running import allowed_cores
from cpcore.one_sample.macs_flags import add_macs_flags, pointer_for

_MARKS = "H3K4me3, H3K27ac, H3K4me1, H3K36me3, H3K27me3, H3K9me3, ATAC, a factor such as CTCF, sharp or broad"


def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def _cores(text: str) -> int:
    return allowed_cores() if text == "all" else positive(text)


def _port(text: str) -> int:
    if not (text.isascii() and text.isdigit()) or int(text) > 65535:
        raise argparse.ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)


def _setting(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE")
    return key, value


def _command(commands: Any, name: str, purpose: str, *examples: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        **({"help": purpose} if examples else {}),
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog="".join(["examples:", *(f"\n  cpcore {name} {example}" for example in examples)]) if examples else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--debug", action="store_true", default=argparse.SUPPRESS, help="show tracebacks")
    return parser


def _add_call(commands: Any) -> None:
    call = _command(
        commands,
        "call",
        "call the peaks of one sample",
        "chip.bam --control input.bam --mark H3K4me3 --outdir out",
        "rep1.bam rep2.bam --name liver --labels labels.bed --cores 4 --outdir out",
        "track.bw --penalty 20000 --set peak_rule=join --outdir out",
    )
    call.add_argument("signal", nargs="+", type=Path, metavar="SIGNAL", help="reads or a track; several are pooled")
    call.add_argument("--outdir", "-o", required=True, metavar="DIR", help="the folder for the results")
    call.add_argument(
        "--control", "-c", action="append", type=Path, metavar="FILE", help="an input or IgG; repeat to pool"
    )
    call.add_argument("--mark", metavar="NAME", help=f"{_MARKS} (default: judged from the data)")
    call.add_argument("--max-q", "-q", metavar="Q", help="the largest q-value that a peak may have (default: 0.05)")
    call.add_argument("--labels", metavar="FILE", help="labelled regions to obey and to learn from")
    call.add_argument("--penalty", metavar="X", help="a fixed penalty")
    call.add_argument("--model", metavar="FILE", help="the model.json of an earlier run")
    call.add_argument("--name", "-n", help="the sample's name (default: from the first file)")
    call.add_argument("--group", help="the sample's group in the labels (default: a word of its name)")
    call.add_argument("--blacklist", metavar="BED", help="regions to leave out")
    call.add_argument("--regions", metavar="BED", help="the only regions to call peaks in")
    call.add_argument("--annotation", metavar="FILE", help="genes for the tables and the report: GTF, GFF3 or BED")
    call.add_argument("--barcodes", type=Path, metavar="FILE", help="the only cells of a fragment file to use")
    call.add_argument("--cores", type=_cores, metavar="N", help="threads to use, or all (default: up to 8)")
    call.add_argument(
        "--set", action="append", type=_setting, default=[], metavar="KEY=VALUE", help="any other key of the config"
    )


def _add_callpeak(commands: Any) -> None:
    callpeak = _command(
        commands,
        "callpeak",
        "as macs3 callpeak: its flags, and its files",
        "-t chip.bam -c input.bam -n liver --outdir out",
        "-t chip.bam -f BAMPE --broad -B --SPMR -n liver --mark H3K27me3",
    )
    callpeak.allow_abbrev = True
    add_macs_flags(callpeak)
    own = callpeak.add_argument_group("cpcore's own")
    own.add_argument("--mark", metavar="NAME", help=f"{_MARKS} (default: sharp, or with --broad judged from the data)")
    own.add_argument("--cores", type=_cores, metavar="N", help="threads to use, or all (default: up to 8)")
    own.add_argument(
        "--set", action="append", type=_setting, default=[], metavar="KEY=VALUE", help="a key of the config"
    )


def _add_workflow(commands: Any) -> None:
    run = _command(
        commands,
        "run",
        "run the workflow; other arguments go to Snakemake",
        "--cores 4 --configfile config.yaml",
        "--configfile config.yaml --dry-run",
        "--configfile config.yaml --slurm --jobs 50",
    )
    run.add_argument("--cores", "-c", type=_cores, metavar="N", help="cores to use, or all (default: 1)")
    run.add_argument("--slurm", action="store_true", help="send the jobs to Slurm")
    run.add_argument("--verbose", action="store_true", help="show all that Snakemake says, as its log has it")
    check = _command(commands, "check", "open every input and list all problems", "--configfile config.yaml")
    for parser in (run, check):
        parser.add_argument("--configfile", type=Path, metavar="FILE", help="the settings (default: config.yaml)")
        parser.add_argument(
            "--config", action="extend", nargs="+", type=_setting, default=[], metavar="KEY=VALUE", help="overrides"
        )
    init = _command(commands, "init", "write a config and a sample sheet for some files", "bams/*.bam --mark H3K27ac")
    init.add_argument("files", nargs="*", type=Path, metavar="FILE", help="reads or tracks, or folders of them")
    init.add_argument("--mark", metavar="NAME", help=f"{_MARKS} (default: from the file names)")
    init.add_argument("--annotation", type=Path, metavar="FILE", help="genes: GTF, GFF3 or BED")
    init.add_argument("--dir", type=Path, default=Path(), help="where to write them (default: here)")
    init.add_argument("--list-keys", action="store_true", help="only print every key of the config, explained")
    demo = _command(commands, "demo", "simulate a small project to try the workflow on", "demo")
    demo.add_argument("folder", type=Path, metavar="DIR")
    step = _command(commands, "step", "one step of the workflow, as its rules call it; not a public interface")
    step.add_argument("name")
    step.add_argument("--settings", required=True)
    step.add_argument("--of", default="")
    step.add_argument("--job", type=int, default=0)
    step.add_argument("--threads", type=positive, default=1)
    step.add_argument("--reads-are-made", action="store_true")
    step.add_argument("--digest", help="of the output that the workflow expects")
    step.add_argument("--started", type=int, default=0)
    step.add_argument("--shows-warnings", action="store_true")
    step.add_argument("--log", type=Path)


def _add_view(commands: Any) -> None:
    view = _command(
        commands,
        "view",
        "look at a finished run in the browser, and correct it",
        "results",
        "results --port 8123 --no-browser",
    )
    view.add_argument("outdir", type=Path, metavar="OUTDIR", help="the results of cpcore run or cpcore call")
    view.add_argument("--port", type=_port, default=0, metavar="N", help="(default: any free one)")
    view.add_argument("--no-browser", action="store_true", help="only print the address")
    view.add_argument("--cores", type=_cores, metavar="N", help="for solving and applying (default: up to 8)")


def _add_table_command(commands: Any, name: str, purpose: str, *examples: str) -> argparse.ArgumentParser:
    parser = _command(commands, name, purpose, *examples)
    parser.add_argument(
        "input", type=Path, metavar="TABLE", help="rows in order; those with a missing value are left out"
    )
    parser.add_argument("--outdir", type=Path, default=Path(name), metavar="DIR", help=f"(default: {name})")
    parser.add_argument("--columns", metavar="A,B", help="names or numbers (default: all with numbers)")
    parser.add_argument("--position", metavar="COLUMN", help="years or coordinates (default: a rising first column)")
    return parser


def _add_tables(commands: Any) -> None:
    segment = _add_table_command(
        commands,
        "segment",
        "find changes in the columns of a table",
        "table.csv",
        "table.csv --columns depth --method pdpa",
    )
    kernels = ["gaussian", "linear", "laplace", "energy", "polynomial", "exponential", "chi2"]
    segment.add_argument("--method", choices=["kernel", "pdpa"], default="kernel", help="pdpa: the mean of one column")
    segment.add_argument("--kernel", choices=kernels, default="gaussian", help="applied to each column, and summed")
    segment.add_argument("--bandwidth", type=float, default=1.0, metavar="X", help="after scaling (default: 1)")
    segment.add_argument("--no-scale", action="store_true", help="do not scale columns by their noise")
    segment.add_argument("--segments", type=positive, metavar="N", help="(default: by the slope heuristic)")
    segment.add_argument("--max-segments", type=positive, default=100, metavar="N", help="(default: 100)")
    segment.add_argument("--min-length", type=positive, default=1, metavar="N", help="the fewest rows in a segment")
    segment.add_argument("--rank", type=positive, metavar="N", help="approximate (default: 40, beyond 100,000 rows)")
    explore = _add_table_command(
        commands,
        "explore",
        "show how sure a segmentation is, of a table or of a region of a track",
        "pine.tsv --columns length_cm --segments 6",
        "chip.bw --region chr1:1,000,001-1,020,000",
    )
    models = "gaussian_meanvar (tables), poisson (tracks), gaussian_mean or multinomial; or one for each column"
    explore.add_argument("--model", metavar="NAME", help=models)
    explore.add_argument("--region", metavar="CHR:START-END", help="read the input as a track or as reads")
    explore.add_argument("--bin", type=positive, metavar="BASES", help="for --region (default: 10, or 2,000 bins)")
    explore.add_argument(
        "--segments", type=positive, metavar="N", help="the size to detail (default: the best by mBIC)"
    )
    explore.add_argument("--max-segments", type=positive, default=10, metavar="N", help="(default: 10)")
    explore.add_argument("--top", type=positive, default=100, metavar="N", help="segmentations to list (default: 100)")


def _roles_are_doubtful(parser: argparse.ArgumentParser, words: list[str], signal: list[Path], left: list[str]) -> bool:
    """After `--control a`, a further file may be meant as a control, as by `--control input*.bam`."""
    further = [word for flag, word in zip(words, words[2:], strict=False) if flag in ("--control", "-c")]
    further = [word for word in further if not word.startswith("-")]
    is_pooled = len(signal) > 1 and any(Path(word) in signal for word in further)
    suspects = [word for word in further if word in left]
    if is_pooled:
        from cpcore.pipeline.sheet.name_words import named_like_controls

        suspects += named_like_controls([path.name for path in signal])
    if suspects:
        parser.error(
            f"--control takes one file, so {suspects[0]} after it could be a ChIP or a control. "
            "Put the ChIP files first, and --control before each control."
        )
    return is_pooled


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="cpcore",
        description="ChIP-seq peak calling by exact change-point detection.",
        epilog='Shell completion: eval "$(register-python-argcomplete cpcore)"',
    )
    parser.add_argument("--version", action="version", version=f"cpcore {__version__}")
    parser.add_argument("--debug", action="store_true", help="show tracebacks")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_call(commands)
    _add_callpeak(commands)
    _add_workflow(commands)
    _add_view(commands)
    _add_tables(commands)
    if "_ARGCOMPLETE" in os.environ:
        import argcomplete

        argcomplete.autocomplete(parser, exclude=["step"])
    words = sys.argv[1:] if argv is None else list(argv)
    if "call" in words[:2]:
        for pointer in filter(None, map(pointer_for, words)):
            parser.error(pointer)
    arguments, arguments_left = parser.parse_known_args(words)
    arguments.words = words
    if arguments.command == "call":
        arguments.roles_are_doubtful = _roles_are_doubtful(parser, words, arguments.signal, arguments_left)
    if arguments_left and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(arguments_left)}")
    arguments.snakemake = arguments_left
    return arguments
