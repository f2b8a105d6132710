"""Feeds mutated files to a text parser. Anything but a result or a clear error is a finding, and is kept.

Usage: scripts/sanitize python scripts/fuzz.py PARSER SECONDS
"""

import argparse
import json
import random
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

from cpcore.base.errors import UserError
from cpcore.coverage.inputs import peek, read_source
from cpcore.pipeline.config_file import complete_config, read_config
from cpcore.pipeline.sheet import Sample, members_of, read_sheet
from cpcore.reads.raw import ReadPolicy
from cpcore.text.data_table import read_data_table
from cpcore.text.intervals import read_regions
from cpcore.training.builtin import MODELS_PATH
from cpcore.training.label_files import read_label_lines
from cpcore.training.labels import assign_labels
from cpcore.training.model_files import read_models

TOKENS = [
    *(bytes([byte]) for byte in b"\t \n\r,;\"'#:-+.eE09\\{}[]&*!|~\0\xff"),
    *b"NA nan inf 1e+05 1e999 1e-320 2147483647 4294967296 99999999999999999999 track browser 1,000 sep=".split(),
    *(text.encode() for text in ("\ufeff", "\u00b2", "\u0663", "\xa0", "\u2028")),
]


def read_signal(path: Path) -> None:
    peek(path, ReadPolicy(), True)
    source = read_source(path, ReadPolicy(), True, lambda _: None)
    for name in source.lengths:
        assert all((runs.widths > 0).all() for runs in source.take(name))


def read_numbers(path: Path) -> None:
    table = read_data_table(path)
    for column in filter(table.is_numeric, range(len(table.names))):
        table.numbers(column)


def read_labels(path: Path) -> None:
    members = members_of([Sample("a", (), group="g"), Sample("b", (), group="h")])
    assign_labels(path, read_label_lines(path), members, ["a", "b"])


def read_model(path: Path) -> None:
    for model in read_models(path):
        model.penalty({"log_mean": 1, "log_cv": 1, "log_runs_per_base": -3}, 200)


_MODEL = json.loads(MODELS_PATH.read_text())
PARSERS: dict[str, tuple[Callable[[Path], object], list[str]]] = {
    "signal": (
        read_signal,
        [
            "track x\nc\t0\t10\t1.5\nc\t10\t20\t3\nd\t5\t9\t0\n",
            "fixedStep chrom=c start=1 step=5 span=5\n1\n2.5\nvariableStep chrom=d\n7 3\n",
            "c;0;10;1,5\nc;10;900;3\n",
            "c\t0\t50\tr\t0\t+\nc\t90\t140\tr\t0\t-\n",
            "c\t0\t90\tr\t0\t-\t0\t90\t0\t2\t20,30,\t0,60,\n",
            "c\t0\t50\tc\t90\t140\tr\t0\t+\t-\n.\t-1\t-1\tc\t1\t5\tr\t0\t.\t+\n",
            "c\t0\t150\tACGTACGT-1\t2\nd\t3\t9\tACGTACGT-1\t1\n",
        ],
    ),
    "labels": (
        read_labels,
        ["c\t0\t9\tpeaks\tg,b\nc 9 20 noPeaks\n", "c:1,001-2,000 peakEnd g\n\nc:3000-4000 peaks h\n"],
    ),
    "regions": (read_regions, ["chrom,start,end\nc,0,9\n", "# x\nc\t1e+03\t2000\tname\n"]),
    "sheet": (read_sheet, ["sample\tpath\tcontrol\tgroup\na\tx.bam\tb\tg\nb\t~/y.bam\n", 'sample,path\n"a","x,y"\n']),
    "config": (
        lambda path: complete_config(read_config(path), path),
        ["samples: ~/s.tsv\npenalty: 1e4\nloss: poisson\nuse_pairs: no\nthreads: 2\ncopy_number: [a, b]\n"],
    ),
    "table": (read_numbers, ["Title\nx\ty\n1\t2.5\n2\tNA\n", "#x;y\n1;2,5\n3;4\n", "1\n2\n3\n"]),
    "model": (read_model, [json.dumps(_MODEL | {"about": "", "models": [_MODEL["models"][0] | {"training": {}}]})]),
}


def mutated(rng: random.Random, data: bytes) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        insert = rng.choice([b"", rng.choice(TOKENS), rng.choice(TOKENS), data[other : other + rng.randrange(30)]])
        data = data[:start] + insert + data[start + rng.choice([0, 0, 1, 2, 8, 1000]) :]
    return data.decode("latin-1").encode("utf-16") if rng.random() < 0.03 else data


def fuzz(name: str, seconds: float) -> int:
    (parse, seeds), rng, findings, tries = PARSERS[name], random.Random(), {}, 0
    # Accepted files become seeds in turn, so that mutations pile up.
    pool, deadline = [seed.encode() for seed in seeds], time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        while time.monotonic() < deadline:
            tries += 1
            path.write_bytes(data := mutated(rng, rng.choice(pool if tries % 2 else pool[: len(seeds)])))
            try:
                parse(path)
                pool = [*pool[: len(seeds)], *pool[len(seeds) :][-500:], data]
            except UserError:
                pass
            except Exception as error:
                place = traceback.extract_tb(error.__traceback__)[-1]
                findings.setdefault(
                    f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}", (error, data)
                )
    for place, (error, data) in findings.items():
        print(f"{name}: {place}: {error}\n  {data!r}")
    print(f"{name}: {tries:,} inputs, {len(findings)} findings")
    return len(findings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parser", choices=PARSERS)
    parser.add_argument("seconds", type=float)
    arguments = parser.parse_args()
    warnings.simplefilter("error")
    sys.exit(bool(fuzz(arguments.parser, arguments.seconds)))
