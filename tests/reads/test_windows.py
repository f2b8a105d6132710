"""Reads that are put on disk and piled up a window at a time, against counting base by base."""

import gzip
import tempfile

import numpy as np
import pysam
import pytest

from cpcore.base.errors import InputError
from cpcore.coverage import pooling
from cpcore.coverage.store import Coverage
from cpcore.reads import _inflating, alignments, store
from cpcore.reads.pileup import sort_nearly
from cpcore.reads.raw import ReadPolicy

LENGTH, EXTENSION = 300_000, 180


@pytest.fixture
def small_windows(monkeypatch):
    for name, size in {"_HELD": 3000, "_SHELVED_AT_ONCE": 1, "_SLICE": 100, "_WINDOW": 500}.items():
        monkeypatch.setattr(store, name, size)
    monkeypatch.setattr(pooling, "BLOCK_RUNS", 777)
    monkeypatch.setattr(_inflating, "_BATCH_BYTES", 70_000)
    monkeypatch.setattr(_inflating, "_PIECE_BYTES", 5000)
    monkeypatch.setattr(alignments, "_BATCH", 1000)


def write_reads(path, is_sorted):
    """Gives the coverage. Some reads are copies, some spliced, and a stretch has none."""
    rng, expected = np.random.default_rng(0), np.zeros(LENGTH)
    starts = rng.integers(1000, LENGTH - 50_000, 30_000)
    starts += 40_000 * (starts > 100_000)
    reads = list(zip(starts.tolist(), rng.integers(0, 2, len(starts)).tolist(), strict=True))
    header = {"SQ": [{"SN": "chr1", "LN": LENGTH}]}
    with pysam.AlignmentFile(path, "wb" if path.suffix == ".bam" else "w", header=header) as file:
        for start, is_reverse in sorted(reads) if is_sorted else reads:
            cigar = "20M3000N30M" if start % 50 == 0 and not is_reverse else "50M"
            line = f"r\t{16 * is_reverse}\tchr1\t{start + 1}\t60\t{cigar}\t*\t0\t0\t*\t*"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
    for start, is_reverse in set(reads):
        if is_reverse:
            expected[start + 50 - EXTENSION : start + 50] += 1
        elif start % 50:
            expected[start : start + EXTENSION] += 1
        else:
            expected[start : start + 20] += 1
            expected[start + 3020 : start + 3050] += 1
    return expected, len(reads) - len(set(reads))


@pytest.mark.usefixtures("small_windows")
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("name", "is_sorted"), [("a.bam", True), ("a.bam", False), ("a.sam", False)])
@pytest.mark.slow
def test_coverage_is_that_of_the_reads(tmp_path, name, is_sorted, threads):
    expected, copies = write_reads(tmp_path / name, is_sorted)
    policy = ReadPolicy(fragment_length=EXTENSION)
    for times in (1, 2):
        pooling.write_coverage(tmp_path / "out", [tmp_path / name] * times, policy, False, lambda _: None, threads)
        coverage = Coverage(tmp_path / "out")
        runs = coverage.runs("chr1")
        assert np.array_equal(runs.at(np.arange(LENGTH)), times * expected)
        assert np.diff(runs.values, prepend=0, append=0).all()
        assert coverage.facts.files[0].dropped == {"duplicate position": copies}


def test_the_strands_correlation_does_not_depend_on_the_windows(tmp_path, request):
    write_reads(tmp_path / "a.bam", is_sorted=False)
    pooling.write_coverage(tmp_path / "whole", [tmp_path / "a.bam"], ReadPolicy(), False, lambda _: None)
    request.getfixturevalue("small_windows")
    pooling.write_coverage(tmp_path / "parts", [tmp_path / "a.bam"], ReadPolicy(), False, lambda _: None)
    assert Coverage(tmp_path / "parts").facts == Coverage(tmp_path / "whole").facts


@pytest.mark.usefixtures("small_windows")
def test_a_temporary_folder_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    write_reads(tmp_path / "a.bam", is_sorted=True)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(InputError, match=r"gone: cannot hold the reads.*TMPDIR"):
        pooling.write_coverage(tmp_path / "out", [tmp_path / "a.bam"], ReadPolicy(), False, lambda _: None)


def test_a_cigar_too_long_for_its_field_is_no_splice(tmp_path):
    with pysam.AlignmentFile(tmp_path / "a.bam", "wb", header={"SQ": [{"SN": "chr1", "LN": LENGTH}]}) as file:
        line = f"r\t0\tchr1\t101\t60\t{'1M1D' * 40_000}1M\t*\t0\t0\t{'A' * 40_001}\t*"
        file.write(pysam.AlignedSegment.fromstring(line, file.header))
    pooling.write_coverage(tmp_path / "out", [tmp_path / "a.bam"], ReadPolicy(), False, lambda _: None)
    assert Coverage(tmp_path / "out").runs("chr1").edges.tolist() == [100, 80_101]


@pytest.mark.parametrize("disorder", [0, 30, 10**6])
def test_sorting(disorder):
    rng = np.random.default_rng(disorder)
    records = rng.integers(0, 2, 5000).astype(np.uint64) << 31
    keys = (np.arange(5000) + rng.integers(0, disorder + 1, 5000)).astype(np.int32)
    expected = np.sort(keys)
    sort_nearly(keys, records)
    assert np.array_equal(keys, expected)


def test_a_bam_with_damaged_records_is_read_or_refused_by_name(tmp_path):
    """The blocks' checksums are made anew, so that the damage reaches the records' parser."""
    write_reads(tmp_path / "a.bam", is_sorted=True)
    whole = np.frombuffer(gzip.decompress((tmp_path / "a.bam").read_bytes()), np.uint8)
    rng, refused = np.random.default_rng(0), []
    for _ in range(60):
        data = whole[: rng.choice([len(whole), 60_000])].copy()
        data[rng.integers(200, 60_000, 4)] = rng.choice([0, 127, 128, 255], 4)
        with pysam.BGZFile(str(tmp_path / "b.bam"), "wb") as file:
            file.write(data.tobytes())
        try:
            pooling.write_coverage(tmp_path / "out", [tmp_path / "b.bam"], ReadPolicy(), False, lambda _: None)
        except InputError as error:
            refused.append(str(error))
    assert len(refused) > 20
    assert all("b.bam: is truncated or damaged at alignment" in each for each in refused)


@pytest.mark.usefixtures("small_windows")
def test_records_of_any_length_may_reach_across_blocks(tmp_path):
    lengths = np.random.default_rng(1).choice([50, 1300, 9000, 200_000], 150, p=[0.3, 0.3, 0.37, 0.03])
    expected = np.zeros(LENGTH)
    with pysam.AlignmentFile(tmp_path / "a.bam", "wb", header={"SQ": [{"SN": "chr1", "LN": LENGTH}]}) as file:
        for start, length in enumerate(lengths.tolist()):
            bases = np.random.default_rng(start).choice(list(b"ACGT"), length).astype(np.uint8).tobytes().decode()
            line = f"r\t0\tchr1\t{start + 1}\t60\t{length}M\t*\t0\t0\t{bases}\t{bases}"
            file.write(pysam.AlignedSegment.fromstring(line, file.header))
            expected[start : start + length] += 1
    # As Picard packs them, with no regard for where records end.
    with pysam.BGZFile(str(tmp_path / "b.bam"), "wb") as file:
        file.write(gzip.decompress((tmp_path / "a.bam").read_bytes()))
    pooling.write_coverage(
        tmp_path / "out", [tmp_path / "b.bam"], ReadPolicy(fragment_length=50), False, lambda _: None
    )
    assert np.array_equal(Coverage(tmp_path / "out").runs("chr1").at(np.arange(LENGTH)), expected)
