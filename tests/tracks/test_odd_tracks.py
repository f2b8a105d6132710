"""Tracks that crashed or were misread, and wig, through the commands."""

import re
import struct

import numpy as np
import pyBigWig
import pytest
from builders import (
    RefusedError,
    bed_rows,
    called,
    cpcore,
    in_subprocess,
    per_base,
    said_by_call,
    stored,
    table_rows,
    write,
)

VALUES = np.random.default_rng(5).poisson(2, 400) + 60.0 * (np.arange(400) // 8 == 25)


def fixed_step_bigwig(path, values):
    with pyBigWig.open(str(path), "w") as track:
        track.addHeader([("chr1", 20_000)])
        track.addEntries("chr1", 0, values=values.tolist(), span=50, step=50)
    return path


def test_stored_nan_is_zero(tmp_path):
    fixed_step_bigwig(tmp_path / "a.bw", np.where(VALUES == 0, np.nan, VALUES))
    write(tmp_path / "samples.tsv", "sample\tpath\na\ta.bw\n")
    in_subprocess(tmp_path, "cpcore", "check", "--config", "samples=samples.tsv")
    said = in_subprocess(tmp_path, "cpcore", "call", "a.bw", "--outdir", "out").stderr
    assert bed_rows(tmp_path / "out/peaks/a.bed") == [("chr1", 10_000, 10_400)]
    # Bins do not show how long the fragments were.
    assert "fragments of" not in said
    assert table_rows(tmp_path / "out/summary.tsv")[0]["fragment_length"] == "NA"


def test_check_sees_a_small_negative_value(tmp_path, capsys):
    fixed_step_bigwig(tmp_path / "a.bw", np.where(VALUES == 0, -0.5, VALUES))
    sheet = write(tmp_path / "sheet", "sample,path\na,a.bw\n")
    assert cpcore("check", "--config", f"samples={sheet}") == 1
    assert "has negative values" in capsys.readouterr().err


def test_a_file_that_crashes_the_library_is_named(tmp_path):
    data = bytearray(fixed_step_bigwig(tmp_path / "whole.bw", VALUES).read_bytes())
    [tree] = struct.unpack_from("<Q", data, 8)
    # The tree of chromosomes gets a root whose only child is itself.
    data[tree + 32] = 0
    struct.pack_into("<Q", data, tree + 40, tree + 32)
    write(tmp_path / "a.bw", bytes(data))
    done = in_subprocess(tmp_path, "cpcore", "call", "a.bw", "--outdir", "out", check=False)
    assert done.returncode == 1
    assert re.search(r"cpcore: error: .*a\.bw: is .*damaged", done.stderr)


@pytest.mark.parametrize("row", ["Total\t300\t100100\t9", "Grand Total,300,100100,9", "sum\t300\t100100"])
def test_a_spreadsheets_total_is_no_chromosome(tmp_path, row):
    cells = re.split("[\t,]", row)
    first = ("," if "," in row else "\t").join(["chr1", "0", "100", "2"][: len(cells)])
    with pytest.raises(RefusedError, match=r"line 2: .*[Rr]emove the"):
        said_by_call(tmp_path, write(tmp_path / "a", f"{first}\n{row}\n"))


@pytest.mark.parametrize("name", ["a.wig", "a.gz"])
def test_wig_equals_the_bigwig_of_its_values(tmp_path, name):
    fixed = "".join(f"{value:g}\n" for value in VALUES[:300])
    variable = "".join(f"{50 * i + 1} {value:g}\r\n" for i, value in enumerate(VALUES) if i >= 300 and value)
    sections = [
        f"variableStep span=50 chrom=chr1\n{variable}",
        f"fixedStep chrom=chr1 start=1 step=50 span=50\n{fixed}",
    ]
    text = "track type=wiggle_0\n" + "# a remark\n\n".join(sections)
    wig, bigwig = write(tmp_path / name, text), fixed_step_bigwig(tmp_path / "a.bw", VALUES)
    assert np.array_equal(per_base(stored(tmp_path, wig), length=20_000), np.repeat(VALUES, 50))
    assert called(tmp_path, wig) == called(tmp_path, bigwig) == [("chr1", 10_000, 10_400)]


def test_a_wig_section_may_be_longer_than_a_block(tmp_path):
    values = np.tile([1000, 2000, 3000, 0, 1001], 250_000)
    path = write(tmp_path / "a", "fixedStep chrom=chr1 start=3 step=1\n" + "\n".join(map(str, values)))
    assert np.array_equal(per_base(stored(tmp_path, path), length=len(values) + 2)[2:], values)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fixedStep chrom=c step=5\n1\n", "line 1: the fixedStep line is incomplete"),
        ("fixedStep chrom=c start=0\n1\n", "line 1: start, step and span"),
        ("fixedStep chrom=c start=1\n1\n\n2,5\n", "line 4: the line is not one value"),
        ("variableStep chrom=c\n1 5\n#\n7\n", "line 4: the line is not a position and a value"),
        ("variableStep chrom=c\n0 5\n", "line 2: .*impossible position"),
        ("variableStep chrom=c span=9\n1 5\n7 5\n", "overlap at c:7"),
        ("variableStep chrom=c\n", "holds no data"),
    ],
)
def test_bad_wig_is_located(tmp_path, text, message):
    with pytest.raises(RefusedError, match=message):
        said_by_call(tmp_path, write(tmp_path / "a", text))
