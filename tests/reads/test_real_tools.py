"""Files as aligners and samtools write them, through `cpcore call`."""

import http.server
import re
import shutil
import subprocess
import threading
from pathlib import Path

import numpy as np
import pysam
import pytest
from builders import (
    LENGTH,
    RefusedError,
    bed_rows,
    called,
    covering,
    per_base,
    said_by_call,
    samtools,
    simulated,
    stored,
    write,
    write_fragments,
    write_rows,
    write_sam,
)

from cpcore.benchmark.simulate import write_bam
from cpcore.reads._hts import is_supported

SIZES = {"chr1": 60_000} | {f"scaffold{number}": 2000 for number in range(30)}
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCACATCTCGTATGCCGTCTTCTGCTTG"


def reverse_complement(bases):
    return bases[::-1].translate(str.maketrans("ACGT", "TGCA"))


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """A reference, 75-base mates of fragments from 55 bases up, and the fragments' true coverage."""
    folder, rng = tmp_path_factory.mktemp("library"), np.random.default_rng(0)
    genome = {name: "".join(rng.choice(list("ACGT"), size)) for name, size in SIZES.items()}
    write(folder / "ref.fa", "".join(f">{name}\n{bases}\n" for name, bases in genome.items()))
    mates, truth = ([], []), {name: np.zeros(size) for name, size in SIZES.items()}
    for name, size in SIZES.items():
        for start in rng.integers(100, size - 500, size // 100):
            end = start + rng.integers(55, 300)
            truth[name][start:end] += 1
            strands = [genome[name][start:end], reverse_complement(genome[name][start:end])]
            for own, bases in zip(mates, strands[:: rng.choice([1, -1])], strict=True):
                own.append(f"@r{len(own)}\n{(bases + ADAPTER)[:75]}\n+\n{'I' * 75}\n")
    for number, own in enumerate(mates, 1):
        write(folder / f"{number}.fq", "".join(own))
    return folder, truth


@pytest.fixture(scope="module", params=["bwa", "bowtie2 --local", "bowtie2 --local --dovetail"])
def aligned(request, library):
    (folder, _), (program, *flags) = library, request.param.split()
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    commands = {
        "bwa": (["bwa", "index", "ref.fa"], ["bwa", "mem", "ref.fa", "1.fq", "2.fq"]),
        "bowtie2": (["bowtie2-build", "ref.fa", "ref"], ["bowtie2", *flags, "-x", "ref", "-1", "1.fq", "-2", "2.fq"]),
    }
    *_, done = [subprocess.run(each, cwd=folder, capture_output=True, check=True) for each in commands[program]]
    return write(folder / f"{request.param}.sam", done.stdout)


def test_short_fragments_count_once_with_their_true_ends(tmp_path, library, aligned):
    coverage, truth = stored(tmp_path, aligned, duplicates="keep", min_mapq=0), library[1]
    assert coverage.facts.files[0].kept == 1200
    wrong = sum(np.abs(per_base(coverage, name, SIZES[name]) - truth[name]).sum() for name in SIZES)
    assert wrong < 0.002 * sum(each.sum() for each in truth.values())


@pytest.fixture
def reference_server():
    """Where htslib would ask for a reference. Gives its address, and the list of what it was asked."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.mark.parametrize("order", ["position", "name", "none"])
@pytest.mark.slow
def test_cram_in_any_order_equals_its_sam_and_asks_for_no_reference(
    tmp_path, monkeypatch, library, aligned, reference_server, order
):
    source, reference = tmp_path / "ordered.sam", shutil.copy(library[0] / "ref.fa", tmp_path)
    if order == "none":
        lines = aligned.read_text().splitlines(keepends=True)
        records = np.random.default_rng(0).permutation([line for line in lines if line[0] != "@"])
        write(source, "".join([*(line for line in lines if line[0] == "@"), *records]))
    else:
        samtools("sort", *["-n"] * (order == "name"), "-o", source, aligned)
    options = ["--output-fmt-option", "multi_seq_per_slice=1", "--output-fmt-option", "seqs_per_slice=101"]
    samtools("view", "-C", "-T", reference, *options, "-o", tmp_path / "a.cram", source)
    Path(reference).unlink()
    address, asked = reference_server
    monkeypatch.setenv("REF_PATH", f"{address}/%s")
    monkeypatch.setenv("REF_CACHE", str(tmp_path / "cache/%s"))
    cram, sam = stored(tmp_path / "cram", tmp_path / "a.cram"), stored(tmp_path / "sam", aligned)
    assert cram.facts.files[0].kept > 1000
    assert all(np.array_equal(per_base(cram, name, size), per_base(sam, name, size)) for name, size in SIZES.items())
    assert asked == []


def test_a_dovetailed_pair_has_one_length_whichever_mate_is_first(tmp_path):
    pairs = [(99, 1000, 42, "50M", 995, -55), (147, 995, 42, "50M", 1000, 55)]
    pairs += [(83, 1995, 42, "50M", 2000, 55), (163, 2000, 42, "50M", 1995, -55)]
    assert np.array_equal(
        per_base(stored(tmp_path, write_sam(tmp_path / "a", pairs))), covering((1000, 1045), (2000, 2045))
    )


def test_many_mates_without_a_pair_and_an_unused_fragment_length_are_said(tmp_path):
    pairs = [
        row
        for at in range(0, 3000, 100)
        for row in ((99, at, 42, "50M", at + 99, 149), (147, at + 99, 42, "50M", at, -149))
    ]
    far = [
        row
        for at in range(0, 3000, 100)
        for row in ((97, at, 42, "50M", at + 5000, 5050), (145, at + 5000, 42, "50M", at, -5050))
    ]
    said = said_by_call(tmp_path, write_sam(tmp_path / "a", pairs + far), "--set", "fragment_length=300")
    assert "warning: a: 50% of the mates have no proper pair" in said
    assert "fragment_length applies only to single reads" in said
    assert not re.search("no proper pair|fragment_length", said_by_call(tmp_path, write_sam(tmp_path / "b", pairs)))


@pytest.mark.parametrize("count_column", [(), (1,)])
def test_chromaps_stranded_rows_are_whole_fragments(tmp_path, count_column):
    fragments = simulated()[0]
    rows = [
        ("chr1", s, e, "N", 60, "+-"[s % 2], *count_column)
        for s, e in zip(fragments.starts, fragments.ends, strict=True)
    ]
    path = write_rows(tmp_path / "chromap.bed", rows)
    assert "taken for whole fragments. If they are not, set stranded_bed: reads" in said_by_call(tmp_path, path)
    assert bed_rows(tmp_path / "peaks/s.bed") == called(
        tmp_path / "plain", write_fragments(tmp_path / "plain.bed", fragments)
    )
    assert stored(tmp_path, path, stranded_bed="reads").facts.files[0].layout == "single-end"


def test_trimmed_reads_stay_reads(tmp_path):
    rng = np.random.default_rng(0)
    for lengths, note in ((np.minimum(rng.integers(30, 250, 600), 150), False), (rng.integers(25, 76, 600), True)):
        path = write_rows(tmp_path / "a", [("chr1", 90 * i, 90 * i + n, "r", 9, "+") for i, n in enumerate(lengths)])
        said = said_by_call(tmp_path, path)
        assert "BED, single-end" in said
        assert ("set stranded_bed: fragments" in said) == note


@pytest.mark.parametrize("kind", ["bam", "cram", "bed", "sam"])
def test_a_missing_end_marker_is_refused_with_a_way_on(tmp_path, kind):
    write_bam(whole := tmp_path / "whole.bam", {"chr1": LENGTH}, {"chr1": simulated()[0]}, paired=False)
    if kind == "cram":
        samtools(
            "view",
            "-C",
            "--output-fmt-option",
            "no_ref=1",
            "--output-fmt-option",
            "version=3.0",
            "-o",
            whole := tmp_path / "whole.cram",
            tmp_path / "whole.bam",
        )
    elif kind != "bam":
        text = (
            write_fragments(tmp_path / "text", simulated()[0])
            if kind == "bed"
            else write(tmp_path / "text", samtools("view", "-h", whole))
        )
        pysam.tabix_compress(str(text), str(whole := tmp_path / "whole.gz"))
    cut = write(tmp_path / "cut", whole.read_bytes()[: -38 if kind == "cram" else -28])
    with pytest.raises(RefusedError, match=r"cut: is truncated.*set require_end_marker: false"):
        said_by_call(tmp_path, cut)
    assert "warning: cut: the end-of-file marker is missing" in said_by_call(
        tmp_path, cut, "--set", "require_end_marker=no"
    )
    assert bed_rows(tmp_path / "peaks/s.bed") == called(tmp_path / "expected", whole)


def test_a_cut_blacklist_is_refused(tmp_path):
    pysam.tabix_compress(str(write(tmp_path / "text", "chr1\t0\t9\n")), str(tmp_path / "whole.gz"))
    cut = write(tmp_path / "cut", (tmp_path / "whole.gz").read_bytes()[:-28])
    with pytest.raises(RefusedError, match="cut: is truncated"):
        said_by_call(tmp_path, tmp_path / "text", "--blacklist", cut)


def test_distributions_versions_of_htslib_are_understood():
    versions = [b"1.13+ds", b"1.21", b"1.10.2-3ubuntu1", b"1.9-52-g1a2b", b"2.0", b"unknown"]
    assert list(map(is_supported, versions)) == [True, True, True, False, False, False]
