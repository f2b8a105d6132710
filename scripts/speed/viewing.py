"""How long `cpcore view` takes to answer, on eight samples of 30 million reads."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from functools import partial
from urllib.parse import parse_qs, urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import numpy as np
from calling import CPCORE, chromosomes
from measure import Options
from reads import write_reads

from cpcore.pipeline.config_file import complete_config
from cpcore.pipeline.files import Files
from cpcore.pipeline.order import run_all
from cpcore.pipeline.project import Project

_SAMPLES = [f"s{number}" for number in range(8)]
_LENGTHS = chromosomes(3_000_000_000, 24)
_TRIES = 20
# The server reads ahead for about this long after its start.
_WARM_UP_SECONDS = 20


def _finished_run(options: Options) -> Files:
    """Each sample is a mark of its own, which spares the joint peaks. Every other one is selected by error rate."""
    reads = write_reads(options.scratch / "chip30000000.bam", _LENGTHS, 30_000_000, 0.2, with_bases=False)
    marks = ["H3K4me3", "CTCF", "H3K27ac", "REST", "H3K9ac", "MAX", "H3K4me2", "YY1"]
    rows = "".join(f"{name}\t{reads}\t{mark}\n" for name, mark in zip(_SAMPLES, marks, strict=True))
    (sheet := options.scratch / "viewed.tsv").write_text(f"sample\tpath\tmark\n{rows}")
    project = Project(complete_config({"samples": str(sheet), "outdir": str(options.scratch / "viewed")}, ""))
    project.viewer_labels.unlink(missing_ok=True)
    run_all(project, files := Files(project), cores=2)
    return files


def _ask(address: str, route: str, **content: object) -> None:
    parts = urlsplit(address)
    headers = {"X-Token": parse_qs(parts.query)["token"][0]}
    request = Request(f"http://{parts.netloc}/{route}", json.dumps(content).encode(), headers)
    with build_opener(ProxyHandler({})).open(request) as answer:
        answer.read()


def _time(title: str, action: Callable[[str, int], None], width: int) -> None:
    """At random places, each beside a peak."""
    rng, seconds = np.random.default_rng(width), []
    for contig in rng.integers(0, len(_LENGTHS), _TRIES).tolist():
        start = 100_000 * int(rng.integers(0, max(_LENGTHS[contig] - width, 100_000) // 100_000)) + 40_000
        started = time.perf_counter()
        action(f"chr{contig:02}", start)
        seconds.append(time.perf_counter() - started)
    print(f"  {title:36} median {statistics.median(seconds):.3f} s, slowest {max(seconds):.3f} s", flush=True)


def answers(options: Options) -> None:
    command = [*CPCORE, "view", str(_finished_run(options).outdir), "--no-browser", "--cores=2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        ask = partial(_ask, server.stdout.readline().strip())

        def look(contig: str, start: int, width: int) -> None:
            ask("scene", contig=contig, start=start, end=start + width, names=_SAMPLES, preview={})

        def label(contig: str, start: int) -> None:
            place = {"contig": contig, "start": start + 9000, "end": start + 12_000}
            ask("label", adds=True, label=place | {"annotation": "noPeaks", "names": []})
            look(contig, start, 50_000)

        try:
            print(f"{len(_SAMPLES)} samples of 30 M reads, {_TRIES} tries each")
            _time("a chromosome, right after the start", partial(look, width=_LENGTHS[0]), _LENGTHS[0])
            time.sleep(_WARM_UP_SECONDS)
            for width in (100, 10_000, 1_000_000, 1_700_000, 20_000_000, _LENGTHS[0]):
                _time(f"a view of {width:,} bases", partial(look, width=width), width)
            _time("a label on a peak, and its calls", label, 50_000)
        finally:
            server.terminate()
